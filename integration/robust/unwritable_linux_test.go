package robust

import (
	"os"
	"os/signal"
	"testing"

	"golang.org/x/sys/unix"

	"keyward/integration/internal/authserver"
	"keyward/integration/internal/sandbox"
)

// writableSwitch turns writing to a store off and on. The store stays readable,
// and the means also work for root, whom permissions do not stop.
type writableSwitch func(writable bool)

func fileSwitch(t *testing.T, u *sandbox.User) writableSwitch {
	scratch := u.Path("keyward/store/tmp")
	return func(writable bool) {
		sandbox.Must(t, os.Remove(scratch))
		if !writable {
			sandbox.Must(t, os.WriteFile(scratch, nil, 0o600))
		}
	}
}

// keyringSwitch limits the size of the files that the test's own daemon may write.
func keyringSwitch(t *testing.T, u *sandbox.User) writableSwitch {
	signal.Ignore(unix.SIGXFSZ) // The daemon inherits this, and so gets an error and lives.
	var pid uint32
	bus := u.UseKeyring().Connect().BusObject()
	sandbox.Must(t, bus.Call("org.freedesktop.DBus.GetConnectionUnixProcessID", 0, "org.freedesktop.secrets").Store(&pid))
	var usual unix.Rlimit
	sandbox.Must(t, unix.Prlimit(int(pid), unix.RLIMIT_FSIZE, nil, &usual))
	return func(writable bool) {
		limit := usual
		if !writable {
			limit.Cur = 0
		}
		sandbox.Must(t, unix.Prlimit(int(pid), unix.RLIMIT_FSIZE, &limit, nil))
	}
}

func TestUnwritableStoreIsFoundOutFirst(t *testing.T) {
	t.Parallel()
	for name, newSwitch := range map[string]func(*testing.T, *sandbox.User) writableSwitch{"file": fileSwitch, "keyring": keyringSwitch} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newScene(t, sandbox.New(t))
			setWritable := newSwitch(t, s.User)
			s.signInExpired()

			setWritable(false)
			s.Run("keyward", "token", forge).Exits(sandbox.ExitStore).Says("cannot renew")
			s.Run("keyward", "login", "--force", forge).Exits(sandbox.ExitStore)
			s.Git("get", request, "username=another").Run().Fails()
			s.wantBrowsers(1)
			s.provider.Expect(authserver.Counts{SignIns: 1})

			setWritable(true)
			s.token()
		})
	}
}
