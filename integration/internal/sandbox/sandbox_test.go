//go:build unix

package sandbox

import (
	"slices"
	"testing"
)

func TestMain(m *testing.M) { Main(m) }

func TestUserInheritsNothing(t *testing.T) {
	t.Setenv("GH_TOKEN", "the-developers-own")
	New(t).Run("env").OK().Hides("the-developers-own")
}

func TestTerminalOnlyWhenAsked(t *testing.T) {
	u := New(t)
	const prompt = `printf 'name? ' >/dev/tty && read name && echo "$name"`
	u.Run("sh", "-c", prompt).Fails()

	shell := u.Command("sh", "-c", prompt).Terminal(24, 80).Start()
	shell.Await(`name\? `)
	shell.Type("tester\r")
	shell.Wait().OK().Prints("tester\n")
}

func TestRequestsOffLoopbackAreRefused(t *testing.T) {
	u := New(t)
	u.Configure(`[hosts."git.invalid"]`, `provider = "oidc"`, `issuer = "https://sso.invalid"`, `client_id = "keyward"`)
	u.AllowSignIn()
	u.Run("keyward", "login", "git.invalid").Fails()
	if hosts := u.Refused(); !slices.Contains(hosts, "sso.invalid:443") {
		t.Errorf("the proxy refused %q, want the issuer", hosts)
	}
}
