//go:build linux

package file

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"keyward/backends"
)

func TestMachineIDs(t *testing.T) {
	dir := t.TempDir()
	paths := []string{filepath.Join(dir, "missing")}
	for i, content := range []string{"", "uninitialized\n", strings.Repeat("0", 32), testMachine + "\n"} {
		paths = append(paths, filepath.Join(dir, strings.Repeat("x", i+1)))
		must(t, os.WriteFile(paths[i+1], []byte(content), 0o600))
	}
	if got := machineIDs(paths...); !slices.Equal(got, []string{testMachine}) {
		t.Errorf("machineIDs = %q", got)
	}
}

func TestKernelKeyring(t *testing.T) {
	// This keyring hangs from the test's thread, and ends with it.
	runtime.LockOSThread()
	id, err := unix.AddKey("keyring", "keyward test", nil, unix.KEY_SPEC_THREAD_KEYRING)
	if err != nil {
		stop := t.Skipf
		if os.Getenv("CI") != "" {
			stop = t.Fatalf
		}
		stop("no kernel keyring (%v): run outside a container, or let it call add_key and keyctl", err)
	}
	at := newSite(t)
	at.cache = keyring(id)
	set(t, at.open("right"), "key", "secret")
	wantSecret(t, at.open(""), "key", "secret")
	wantRefusal(t, at.open("wrong"), backends.ErrLocked, "not the passphrase")

	h, err := at.open("").readHeader()
	must(t, err)
	listing, err := os.ReadFile("/proc/keys")
	must(t, err)
	var lifetimes []string
	for line := range strings.Lines(string(listing)) {
		if strings.Contains(line, h.cacheName()) {
			lifetimes = append(lifetimes, strings.Fields(line)[3])
		}
	}
	if len(lifetimes) != 1 || !strings.HasSuffix(lifetimes[0], "m") || lifetimes[0] == "perm" {
		t.Errorf("the key expires in %q, want some minutes", lifetimes)
	}

	for range 2 {
		must(t, at.open("").forgetKey())
		wantRefusal(t, at.open(""), backends.ErrLocked, "is locked")
	}
	wantSecret(t, at.open("", "right"), "key", "secret")
	wantSecret(t, at.open(""), "key", "secret")
}
