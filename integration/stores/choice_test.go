//go:build linux

package stores

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"keyward/integration/internal/sandbox"
)

func wantNoFileStore(t *testing.T, u *sandbox.User) {
	t.Helper()
	if _, err := os.Stat(u.Path("keyward/store")); err == nil {
		t.Fatal("a second store was started")
	}
}

func TestRecordedStoreOutOfReach(t *testing.T) {
	t.Parallel()
	u := sandbox.New(t)
	u.UseKeyring()
	_, check := furnish(t, u)
	u.Run("keyward", "status").OK().Shows("Store: secretservice")

	const named = "your store, secretservice, cannot be reached"
	for _, c := range []*sandbox.Command{
		u.Command("keyward", "token", forge), u.Command("keyward", "status"),
		u.Command("keyward", "login", forge), u.Command("keyward", "migrate", "--to", "file"),
	} {
		c.Env(noBus, "KEYWARD_INTERACTIVE=always").Run().Exits(sandbox.ExitStore).Says(named).Says("keyward migrate --to file")
	}
	git.get(u, forge).Env(noBus).Run().Fails().Says(named)
	git.store(u, forge, "secret").Env(noBus).Run().Fails().Says(named)
	docker.get(u, forge).Env(noBus).Run().Fails().Shows(named)
	wantNoFileStore(t, u)
	check()
}

func TestConsentIsGivenOnceAndOutlastsANewKeyring(t *testing.T) {
	t.Parallel()
	u := sandbox.New(t)
	git.store(u, forge, "secret").Run().OK()
	u.UseKeyring()
	git.want(t, u, forge, "secret")
	u.Run("keyward", "status").OK().Shows("Store: file")
	other := u.Command("keyward", "status").Env("KEYWARD_BACKEND=secretservice").Run()
	other.Shows("Store: secretservice", "in place of file")
}

func TestFirstWritesAtOnce(t *testing.T) {
	t.Parallel()
	u := sandbox.New(t)
	u.UseKeyring()
	// Whichever store wins, a writer that named none must find its secret again.
	var writers []*sandbox.Process
	for i := range 8 {
		writers = append(writers,
			git.store(u, fmt.Sprint("auto", i), "secret").Start(),
			git.store(u, fmt.Sprint("named", i), "secret").Env("KEYWARD_BACKEND=file").Start())
	}
	for _, writer := range writers {
		writer.Wait().OK()
	}
	for i := range 8 {
		git.want(t, u, fmt.Sprint("auto", i), "secret")
		git.want(t, u, fmt.Sprint("named", i), "secret", "KEYWARD_BACKEND=file")
	}
}

func TestLockedKeyringWithNobodyThere(t *testing.T) {
	t.Parallel()
	u := sandbox.New(t)
	keyring := u.UseKeyring()
	_, check := furnish(t, u)
	keyring.Lock()
	for _, args := range [][]string{{"token", forge}, {"status"}, {"logout", forge}, {"migrate", "--to", "file"}} {
		u.Run("keyward", args...).Exits(sandbox.ExitStore).Says("the keyring is locked")
	}
	git.store(u, "new.example.com", "secret").Run().Fails().Says("the keyring is locked")
	u.Docker("get", "bystander.example.com").Run().Fails().Shows("the keyring is locked")
	wantNoFileStore(t, u)
	keyring.Restart()
	check()
}

func TestUnreadableDecisionHasAWayOut(t *testing.T) {
	t.Parallel()
	u := sandbox.New(t)
	git.store(u, forge, "secret").Run().OK()
	u.UseKeyring()
	u.WriteFile("keyward/backend.json", "{")
	git.get(u, forge).Run().Fails().Says("backend.json").Says("keyward setup --backend")
	sandbox.Must(t, os.Remove(u.Path("keyward/backend.json")))
	u.Run("keyward", "setup", "--backend", "file").OK()
	git.want(t, u, forge, "secret")
}

func TestLongAndNonASCIISecrets(t *testing.T) {
	t.Parallel()
	sandbox.Each(t, sandbox.Stores, func(t *testing.T, u *sandbox.User) {
		const text, longestLine = "пароль 🔑 ", 65535
		long := strings.Repeat(text, 64<<10/len(text)+1)
		docker.store(u, forge, long).Run().OK()
		docker.want(t, u, forge, long)

		// This ends within a character, and git allows a line no longer.
		long = long[:longestLine-len("password=\n")-1] + "\xff"
		const request = "protocol=https\nhost=" + forge + "\n"
		u.Command("git", "credential", "approve").Stdin(request + "username=Zoë\npassword=" + long + "\n\n").Run().OK()
		filled := u.Command("git", "credential", "fill").Stdin(request + "\n").Run().OK()
		if filled.Field("username") != "Zoë" || filled.Field("password") != long {
			t.Errorf("got %q and %d bytes; want %d", filled.Field("username"), len(filled.Field("password")), len(long))
		}
	})
}
