package commands

import (
	"testing"

	"keyward/integration/internal/sandbox"

	"keyward/integration/internal/authserver"
	"keyward/integration/internal/person"
)

func TestLoginWhenSignedInAlready(t *testing.T) {
	w := newWorld(t)
	old := w.signIn("alice", host)
	w.keyward("login", host).OK().Says(`Already signed in to git.example.com as alice(?s:.*)--force`)

	answer := func(keys string, code int) {
		t.Helper()
		login := w.Command("keyward", "login", host).Terminal(24, 100).Start()
		login.Await(`Sign in again\?`)
		login.Type(keys)
		login.Wait().Exits(code)
	}
	answer("\r", 0)
	sandbox.Equal(t, "browsers opened", len(w.Opened()), 1)

	w.Decide(person.Deny)
	answer("y\r", sandbox.ExitRefused)
	sandbox.Equal(t, "the token after a denial", w.keyward("token", host).OK().Line(), old)

	w.Decide(person.Allow)
	answer("y\r", 0)
	sandbox.Equal(t, "a new token", w.keyward("token", host).OK().Line() != old, true)
}

func TestLoginWithNobodyThereNamesTheVariable(t *testing.T) {
	w := newWorld(t, `token_env = "WORK_TOKEN"`)
	w.keyward("login", host).Exits(sandbox.ExitNotSignedIn).Says("WORK_TOKEN")
	w.Command("keyward", "login", host).Terminal(24, 80).Env("CI=true").Run().Exits(sandbox.ExitNotSignedIn).Says("WORK_TOKEN")
	sandbox.Equal(t, "browsers opened", len(w.Opened()), 0)
}

type logoutReply struct {
	Removed []struct {
		Kind, Account string
		Revoked       bool
		RevokeError   string `json:"revoke_error"`
	}
	Remaining []struct{ Variable string }
}

func TestLogoutRevokesAndDeletes(t *testing.T) {
	w := newWorld(t)
	token := w.signIn("alice", host)
	w.Git("store", "url=https://"+host, "username=bob", "password=p").Run().OK()
	w.Git("store", "url=https://other.example.com", "username=bob", "password=p").Run().OK()
	w.Docker("store", `{"ServerURL":"git.example.com","Username":"bob","Secret":"s"}`).Run().OK()
	w.keyward("logout", host).OK().Prints("").Says(`as alice, here and at the server\.\nRemoved what git stored.*\nRemoved what docker stored`)
	sandbox.Equal(t, "the token works", w.provider.Accepts(token), false)
	sandbox.Equal(t, "what is left", len(w.status(0).Credentials), 1)
	w.keyward("logout", host).OK().Says("nothing to remove")
}

func TestLogoutDeletesWhenRevocationFails(t *testing.T) {
	w := newWorld(t)
	for _, fault := range []authserver.Fault{authserver.Status(503), authserver.Hangup} {
		w.signIn("alice", host)
		w.provider.Break(authserver.Revoke, fault)
		removed := decode[logoutReply](t, w.keyward("logout", "--json", host).OK().Says("warning: .* not revoked.*server's settings").Hides(w.provider.Secrets()...)).Removed[0]
		sandbox.Equal(t, "a failure in the JSON", !removed.Revoked && removed.RevokeError != "", true)
		w.keyward("token", host).Exits(sandbox.ExitNotSignedIn)
	}
}

func TestLogoutOfAll(t *testing.T) {
	w := newWorld(t, `token_env = "WORK_TOKEN"`)
	w.addRule("other.example.com")
	w.signIn("alice", host)
	w.signIn("bob", "other.example.com")
	w.Docker("store", `{"ServerURL":"hub.example.com","Username":"carol","Secret":"s"}`).Run().OK()
	for _, args := range [][]string{{"logout"}, {"logout", "--all", host}, {"logout", "--all", "--account", "bob"}} {
		w.keyward(args...).Exits(sandbox.ExitUsage)
	}

	reply := decode[logoutReply](t, w.Command("keyward", "logout", "--all", "--json").Env("WORK_TOKEN=from-outside").Run().
		OK().Says("WORK_TOKEN still signs you in to git.example.com").Hides("from-outside"))
	sandbox.Equal(t, "removed", len(reply.Removed), 3)
	sandbox.Equal(t, "remaining", reply.Remaining[0].Variable, "WORK_TOKEN")
	w.provider.Expect(authserver.Counts{SignIns: 2, Revocations: 2})
	sandbox.Equal(t, "what is left", len(w.status(0).Credentials), 0)
	w.Command("keyward", "logout", host).Env("WORK_TOKEN=from-outside").Run().OK().Says("WORK_TOKEN still")
}

func TestOnlyLogoutOfAllForgetsAnIssuedClient(t *testing.T) {
	w := newWorld(t)
	w.Configure(`[hosts."git.example.com"]`, `issuer = "`+w.provider.URL+`"`)
	w.signIn("alice", host)
	w.keyward("logout", host).OK()
	sandbox.Equal(t, "records after the host's logout", len(recordsOf(t, w)), 1)
	w.keyward("logout", "--all").OK()
	sandbox.Equal(t, "records after --all", len(recordsOf(t, w)), 0)
}

func TestLoginInCIWithNoStoreNamesTheVariable(t *testing.T) {
	w := newWorld(t)
	w.Unsetenv("KEYWARD_BACKEND")
	w.Command("keyward", "login", "github").Env("CI=true").Run().Exits(sandbox.ExitNotSignedIn).Says("set GH_TOKEN")
}
