//go:build linux

package stores

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"keyward/backends/secretservice/keyringtest"
	"keyward/integration/internal/sandbox"
)

// disk is a folder on a small tmpfs, which lives in a waiting shell's own mount namespace.
type disk string

func newDisk(t *testing.T, u *sandbox.User) disk {
	needNamespaces(t, u)
	dir := t.TempDir()
	const script = `mount -t tmpfs -o size=512k,mode=700 none "$0" && echo "mounted by $$" >&2 && exec sleep 600`
	pid := u.Command("unshare", "--map-root-user", "--mount", "sh", "-c", script, dir).Timeout(10 * sandbox.Patience).Start().Await(`mounted by (\d+)\n`)
	return disk(filepath.Join("/proc", pid, "root", dir))
}

// leave fills the disk but for that many bytes.
func (d disk) leave(t *testing.T, room int64) {
	t.Helper()
	filler := filepath.Join(string(d), "filler")
	if err := os.WriteFile(filler, make([]byte, 1<<20), 0o600); !errors.Is(err, syscall.ENOSPC) {
		t.Fatalf("the disk did not fill: %v", err)
	}
	info, err := os.Stat(filler)
	sandbox.Must(t, err)
	sandbox.Must(t, os.Truncate(filler, max(info.Size()-room, 0)))
}

const plenty = 1 << 20

var longSecret = strings.Repeat("long", 8<<10)

// squeeze stores a long secret with less and less of it fitting, and checks each outcome.
func squeeze(t *testing.T, u *sandbox.User, d disk, check func()) {
	for _, c := range clients {
		c.store(u, "victim.example.com", "old").Run().OK()
	}
	for _, room := range []int64{16 << 10, 4 << 10, 0} {
		d.leave(t, room)
		for _, c := range clients {
			c.store(u, "victim.example.com", longSecret).Run().Fails().Hides("longlong")
			c.want(t, u, "victim.example.com", "old")
			c.store(u, "new.example.com", longSecret).Run().Fails()
			c.want(t, u, "new.example.com", "")
		}
		check()
	}
	d.leave(t, plenty)
	docker.store(u, "victim.example.com", longSecret).Run().OK()
	docker.want(t, u, "victim.example.com", longSecret)
}

func TestFullDiskUnderTheFileStore(t *testing.T) {
	t.Parallel()
	u := sandbox.New(t)
	d := newDisk(t, u)
	sandbox.Must(t, os.Symlink(string(d), u.Path("keyward")))

	d.leave(t, 0)
	git.store(u, forge, "first").Run().Fails().Says("no space left")
	d.leave(t, plenty)
	_, check := furnish(t, u)
	squeeze(t, u, d, check)

	// Erasing needs no room, so it can make some.
	d.leave(t, 0)
	docker.erase(u, "victim.example.com").Run().OK()
	docker.want(t, u, "victim.example.com", "")
}

func TestFullDiskUnderTheKeyring(t *testing.T) {
	t.Parallel()
	u := sandbox.New(t)
	d := newDisk(t, u)
	keyring := keyringtest.StartIn(t, string(d))
	u.Setenv("DBUS_SESSION_BUS_ADDRESS", keyring.Address())
	u.Unsetenv("KEYWARD_BACKEND")
	_, check := furnish(t, u)
	squeeze(t, u, d, func() {
		check()
		keyring.Restart()
		check()
	})
}

func TestMigrateOntoAFullDisk(t *testing.T) {
	t.Parallel()
	u := sandbox.New(t)
	d := newDisk(t, u)
	sandbox.Must(t, os.Symlink(string(d), u.Path("keyward")))
	u.UseKeyring()
	_, check := furnish(t, u)
	docker.store(u, "victim.example.com", longSecret).Run().OK()
	for _, room := range []int64{0, 8 << 10, 24 << 10} {
		d.leave(t, room)
		u.Run("keyward", "migrate", "--to", "file").Exits(sandbox.ExitStore).Says("no space left")
		check()
		docker.want(t, u, "victim.example.com", longSecret)
	}
	d.leave(t, plenty)
	u.Run("keyward", "migrate", "--to", "file").OK()
	check()
	docker.want(t, u, "victim.example.com", longSecret, noBus)
}

// A limit on the size of files cuts a write short too, and needs no namespace.
func TestFileSizeLimit(t *testing.T) {
	t.Parallel()
	u := sandbox.New(t)
	_, check := furnish(t, u)
	git.store(u, "victim.example.com", "old").Run().OK()
	u.Command("sh", "-c", "ulimit -f 8 && exec keyward store").
		Stdin("url=https://victim.example.com\nusername=user\npassword=" + longSecret + "\n\n").Run().Fails().Says("file too large")
	git.want(t, u, "victim.example.com", "old")
	check()
}
