package setup_test

import (
	"testing"

	"keyward/integration/internal/sandbox"
)

func keep(u *sandbox.User) sandbox.Result {
	return u.Git("store", "url=https://a.test", "username=me", "password=hunter2").Run()
}

func kept(u *sandbox.User) string {
	return u.Command("keyward", "git", "get").Stdin("url=https://a.test\n\n").Run().OK().Field("password")
}

func TestNamingAStoreNeedsNobodyAndNoTool(t *testing.T) {
	for name, tools := range map[string][]string{"no tools": nil, "git": {"git"}} {
		t.Run(name, func(t *testing.T) {
			u := newcomer(t, tools...)
			setup(u, "--backend", "auto").Exits(2)
			setup(u, "--backend", "secretservice").Exits(5)
			setup(u, "--backend", "file").OK().Says("now keeps secrets in an encrypted file")
			want(t, "git's config", u.ReadFile(".gitconfig"), "")
			u.Command("keyward", "git", "store").Stdin("url=https://me:hunter2@a.test\n\n").Run().OK()
			want(t, "the password", kept(u), "hunter2")
		})
	}
}

func TestSwitchingStoresTakesTheSecretsAlong(t *testing.T) {
	u := newcomer(t, "git")
	u.UseKeyring()
	setup(u, "--yes").OK().Says("your desktop's keyring")
	keep(u).OK()
	setup(u, "--backend", "file").OK().Says("Move all")
	want(t, "in the file", kept(u), "hunter2")
	setup(u, "--backend", "auto", "--yes").OK().Says("Move all")
	want(t, "in the keyring again", kept(u), "hunter2")
	wantIn(t, u.Run("keyward", "doctor").OK().Stdout, "secretservice")
}

func TestLeavingAStoreThatIsOutOfReach(t *testing.T) {
	u := newcomer(t, "git")
	keyring := u.UseKeyring()
	setup(u, "--yes").OK()
	keep(u).OK()
	u.Unsetenv("DBUS_SESSION_BUS_ADDRESS")
	u.Setenv("XDG_RUNTIME_DIR", u.Home)

	setup(u, "--yes").Exits(5).Says("secretservice")
	wantIn(t, u.Run("keyward", "doctor").Exits(1).Stdout, "secretservice")
	setup(u, "--backend", "file").OK().Says("stays behind").Says("keyward migrate --from secretservice --to file")
	want(t, "in the new store", kept(u), "")

	u.Setenv("DBUS_SESSION_BUS_ADDRESS", keyring.Address())
	u.Run("keyward", "migrate", "--from", "secretservice", "--to", "file").OK()
	want(t, "after the advice", kept(u), "hunter2")
}
