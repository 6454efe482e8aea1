package commands

import (
	"fmt"
	"strings"
	"testing"

	"keyward/integration/internal/gitserver"
	"keyward/integration/internal/sandbox"
)

func TestGitPicksTheAccount(t *testing.T) {
	t.Parallel()
	for _, git := range sandbox.Gits {
		t.Run(git.Name, func(t *testing.T) {
			w := newWorld(t)
			git.Apply(w.User)
			server := gitserver.Start(t, w.provider.Accepts)
			w.addRule(server.URL)
			w.addConfig(fmt.Sprintf("[hosts.'%[1]s/acme']\naccount = 'work'\n[hosts.'%[1]s/acme/secret']\naccount = 'admin'", server.URL))
			w.Run("git", "config", "--global", "credential."+server.URL+".useHttpPath", "true").OK()
			w.signIn("work", server.URL+"/acme")
			w.signIn("admin", server.URL, "--account", "admin")
			w.signIn("home", server.URL, "--force")
			as := func(user, url string) string { return strings.Replace(url, "://", "://"+user+"@", 1) }

			app := server.Repo(t, "acme/app")
			for _, c := range [][2]string{
				{app, "work"},
				{server.Repo(t, "acme/lib"), "work"},
				{server.Repo(t, "acme/secret"), "admin"},
				{server.Repo(t, "acme-labs/app"), "home"},
				{as("home", app), "home"},
			} {
				w.Run("git", "ls-remote", c[0]).OK()
				attempts := server.Attempts()
				sandbox.Equal(t, "the account for "+c[0], w.provider.AccountOf(attempts[len(attempts)-1].Secret), c[1])
			}

			attempts := len(server.Attempts())
			w.Run("git", "ls-remote", as("stranger", app)).Fails().Says("--account stranger")
			for _, attempt := range server.Attempts()[attempts:] {
				sandbox.Equal(t, "what a stranger presented", attempt.Secret, "")
			}
			sandbox.Equal(t, "records, after git has stored each token", len(w.status(0).Credentials), 3)
			sandbox.Equal(t, "sign-ins", w.provider.Counts().SignIns, 3)
		})
	}
}

// threeAccounts signs in as home, the default; work, which has a path rule; and spare.
func threeAccounts(t *testing.T) *world {
	t.Helper()
	w := newWorld(t, `[hosts."git.example.com/acme"]`, `account = "work"`)
	w.signIn("home", host)
	w.signIn("work", host+"/acme")
	w.signIn("spare", host, "--account", "spare")
	return w
}

// accounts lists what status shows, with a star on the host's default.
func (w *world) accounts(args ...string) string {
	w.t.Helper()
	var names []string
	for _, c := range w.status(0, args...).Credentials {
		if c.Default {
			c.Account += "*"
		}
		names = append(names, c.Account)
	}
	return strings.Join(names, " ")
}

func TestStatusOfOneAccount(t *testing.T) {
	w := threeAccounts(t)
	sandbox.Equal(t, "the host", w.accounts(host), "home* work spare")
	sandbox.Equal(t, "by flag", w.accounts(host, "-a", "spare"), "spare")
	sandbox.Equal(t, "by path rule", w.accounts(host+"/acme/app"), "work")
	sandbox.Equal(t, "another path", w.accounts(host+"/mine/app"), "home*")
	w.keyward("status").OK().Shows("the host's default")
}

func TestAStrangerGetsNobodysToken(t *testing.T) {
	w := threeAccounts(t)
	w.addConfig(`[hosts."git.example.com/client"]`, `account = "stranger"`)
	for _, target := range []string{"stranger@" + host, "stranger@" + host + "/acme", host + "/client/app"} {
		for _, args := range [][]string{{"token", target}, {"status", target}, {"kube", target}, {"api", target}, {"exec", "-e", "T=" + target, "env"}} {
			w.keyward(args...).Exits(sandbox.ExitNotSignedIn).Hides(w.provider.Secrets()...)
		}
		w.keyward("logout", target).OK().Says("nothing to remove")
	}
}

func TestLogoutOfOneAccountLeavesTheRest(t *testing.T) {
	w := threeAccounts(t)
	w.keyward("logout", host, "--account", "spare").OK()
	sandbox.Equal(t, "left", w.accounts(), "home* work")
	w.keyward("logout", host+"/mine/app").OK()
	sandbox.Equal(t, "who is left", w.provider.AccountOf(w.keyward("token", host+"/acme").OK().Line()), "work")
	sandbox.Equal(t, "revocations", w.provider.Counts().Revocations, 2)

	w.signIn("home", host, "--account", "home")
	w.keyward("logout", host).OK().Says("as work").Says("as home")
	sandbox.Equal(t, "left", w.accounts(), "")
}
