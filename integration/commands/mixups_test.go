package commands

import (
	"fmt"
	"net/http"
	"testing"

	"keyward/integration/internal/sandbox"

	"keyward/integration/internal/authserver"
)

// These are the ways in which one account, host or secret could pass for another.

const (
	request     = "url=https://" + host
	strayToken  = "ghp_A1b2C3d4E5f6G7h8I9j0K1l2M3n4O5p6Q7r8"
	loweredPart = "a1b2c3d4e5f6"
)

func (w *world) paste(key string, args ...string) {
	w.t.Helper()
	w.Command("keyward", append([]string{"login", "--with-token"}, args...)...).Stdin(key).Run().OK()
}

func TestANamedAccountIsNeverAPlaceholder(t *testing.T) {
	w := newWorld(t)
	w.addConfig(`[hosts."ado.example.com"]`, `provider = "azure-devops"`)
	w.paste("alice-key", "ado.example.com", "--account", "alice")
	w.paste("bob-key", "ado.example.com", "--account", "bob")
	w.keyward("token", "ado.example.com", "--account", "bob").Prints("bob-key\n")
	w.keyward("token", "ado.example.com", "--account", "nobody").Exits(sandbox.ExitNotSignedIn)
	w.keyward("logout", "bob@ado.example.com").OK()
	sandbox.Equal(t, "what git gets as the organization", w.Git("get", "url=https://acme@ado.example.com").Run().Field("password"), "alice-key")
}

func TestAnUnconfirmedSignInReplacesNoAccount(t *testing.T) {
	w := newWorld(t)
	token := w.signIn("alice", host)
	w.provider.Set(func(s *authserver.Settings) { s.Account = "bob" })
	w.provider.Break(authserver.Userinfo, authserver.Status(http.StatusServiceUnavailable))
	w.Command("keyward", "login", "--force", "alice@"+host).Env("KEYWARD_INTERACTIVE=always").Run().
		Exits(sandbox.ExitNetwork).Says("cannot confirm that it was alice")
	w.keyward("token", "alice@"+host).Prints(token + "\n")
}

func TestAnEraseWithNoSecretSparesWhatItWouldNotGet(t *testing.T) {
	for _, named := range []string{request + "\nusername=oauth2", request + "/some/repo.git"} {
		t.Run(named, func(t *testing.T) {
			w := threeAccounts(t)
			w.Git("erase", named).Run().OK()
			w.keyward("token", "home@"+host).Exits(sandbox.ExitNotSignedIn)
			w.keyward("token", "work@"+host).OK()
			w.keyward("token", "spare@"+host).OK()
		})
	}
}

func TestLogoutOfARegistryKeepsTheLogin(t *testing.T) {
	w := newWorld(t, `registries = ["registry.example.com"]`)
	token := w.signIn("alice", host)
	w.Docker("store", `{"ServerURL":"registry.example.com","Username":"robot","Secret":"s"}`).Run().OK()
	w.keyward("logout", "registry.example.com").OK().Says("Removed what docker stored").Says("keyward logout " + host)
	w.keyward("token", host).Prints(token + "\n")
}

func TestPlainHTTPGetsALoginOnlyWhereListedSo(t *testing.T) {
	w := newWorld(t, `registries = ["registry.example.com", "http://lab.example.com"]`)
	token := w.signIn("alice", host)
	for _, server := range []string{host, "registry.example.com", "http://lab.example.com"} {
		w.Docker("get", server).Run().OK().Shows(token)
	}
	for _, server := range []string{"http://" + host, "http://registry.example.com"} {
		w.Docker("get", server).Run().Fails().Hides(token)
	}
}

func TestCargoTokensKeepToTheirIndex(t *testing.T) {
	w := newWorld(t)
	cargo := func(kind, index, more string) string {
		line := fmt.Sprintf(`{"v":1,"kind":%q,"operation":"read","registry":{"index-url":%q}%s}`, kind, index, more)
		return w.Command("keyward", "--cargo-plugin").Stdin(line + "\n").Run().OK().Stdout
	}
	const root, team = "sparse+https://crates.example.com/", "sparse+https://crates.example.com/team/"
	none := cargo("get", team, "")
	cargo("login", team, `,"token":"team-secret"`)
	sandbox.Equal(t, "the root's answer", cargo("get", root, ""), none)
	cargo("logout", root, "")
	sandbox.Equal(t, "whether the team's token is gone", cargo("get", team, "") == none, false)
}

func TestANewServersSecretStaysAwayFromTheOld(t *testing.T) {
	w := newWorld(t)
	w.signIn("alice", host)
	w.Configure(authserver.Start(t).Rule(host), `client_secret = "the-new-servers"`)
	w.keyward("token", "--min-ttl", "2h", host).Exits(sandbox.ExitRefused).Says("too short")
	sandbox.Equal(t, "refreshes at the old server", w.provider.Counts().Refreshes, 1)
	for _, sent := range w.provider.Requests(authserver.Token) {
		sandbox.Equal(t, "the secret sent", sent.Form.Get("client_secret")+sent.Header.Get("Authorization"), "")
	}
}

func TestAHostNamedLikeAProviderKeepsItsScheme(t *testing.T) {
	w := newWorld(t)
	w.addRule("https://gitlab")
	w.Git("get", "url=https://gitlab").Run().Says("keyward login https://gitlab\n")
	w.keyward("status", "https://gitlab").Says("keyward login https://gitlab\n")
}

func TestATokenInTheWrongPlaceIsNotRepeated(t *testing.T) {
	w := newWorld(t)
	for _, args := range [][]string{
		{"token", "https://" + strayToken + "@" + host},
		{"status", "https://" + strayToken + "@" + host},
		{"status", "--check", "https://" + strayToken + "@" + host},
		{"status", "--check", "--json", "https://" + strayToken + "@" + host},
		{"login", "--with-token", host, strayToken},
		{"login", "--with-token=" + strayToken, host},
		{"login", "--with-token", strayToken},
		{"api", host, "Authorization: Bearer " + strayToken},
	} {
		w.Command("keyward", args...).Stdin("key").Run().Fails().Hides(strayToken, loweredPart)
	}
	w.Git("get", request, "username=Alexandra-Montgomery_acme").Run().Says("--account Alexandra-Montgomery_acme")
}

func TestAPastedKeyCanAlsoBeStoredUnderAName(t *testing.T) {
	w := newWorld(t)
	w.paste("the-key", "plain.example.com")
	w.Git("store", "url=https://oauth2:the-key@plain.example.com").Run().OK()
	sandbox.Equal(t, "records after git stored what it was given", len(w.status(0).Credentials), 1)
	w.Git("store", "url=https://alice:the-key@plain.example.com").Run().OK()
	w.Git("get", "url=https://alice@plain.example.com").Run().Prints("username=alice\npassword=the-key\n")
	w.Docker("store", `{"ServerURL":"plain.example.com","Username":"alice","Secret":"the-key"}`).Run().OK()
	w.Docker("get", "plain.example.com").Run().Shows(`"alice"`)
}

func TestOnePasswordServesAnAccountsRepositories(t *testing.T) {
	w := newWorld(t, `[hosts."git.example.com/acme"]`, `account = "work"`)
	for _, stored := range []string{"me:deploy@" + host + "/me/site.git", "me:home@" + host + "/me/a.git", "x:work@" + host + "/acme/a.git"} {
		w.Git("store", "url=https://"+stored).Run().OK()
	}
	for path, want := range map[string]string{"/me/b.git": "home", "/me/site.git": "deploy", "/acme/b.git": "work"} {
		sandbox.Equal(t, "the password for "+path, w.Git("get", request+path).Run().Field("password"), want)
	}
}
