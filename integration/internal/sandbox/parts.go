package sandbox

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// Patience bounds every wait, on a machine that may be busy.
const Patience = time.Minute

// Require returns the path of a real program, which may go by any of names.
// If there is none, it calls Missing.
func Require(t testing.TB, names ...string) string {
	t.Helper()
	for _, name := range names {
		if path, ok := lookPath(toolPath(), name); ok {
			return path
		}
	}
	Missing(t, names[0])
	return ""
}

// Missing skips a test that lacks a real part. In CI it fails the test.
func Missing(t testing.TB, part string) {
	t.Helper()
	message := part + ` is missing; "make tools" installs it on Debian and Ubuntu`
	if os.Getenv("CI") != "" {
		t.Fatal(message)
	}
	t.Skip(message)
}

// Eventually waits until ready reports true.
func Eventually(t testing.TB, what string, ready func() bool) {
	t.Helper()
	for deadline := time.Now().Add(Patience); !ready(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s after %v", what, Patience)
		}
	}
}

// devCache is where "make tools" keeps what it installs.
func devCache() string {
	caches := cmp.Or(os.Getenv("XDG_CACHE_HOME"), filepath.Join(os.Getenv("HOME"), ".cache"))
	return cmp.Or(os.Getenv("KEYWARD_DEV_CACHE"), filepath.Join(caches, "keyward-dev"))
}

func toolPath() string { return joinPath(filepath.Join(devCache(), "bin"), os.Getenv("PATH")) }

func joinPath(lists ...string) string { return strings.Join(lists, string(os.PathListSeparator)) }

// lookPath is exec.LookPath for a PATH other than this process's.
func lookPath(list, name string) (string, bool) {
	if filepath.IsAbs(name) {
		return name, true
	}
	for _, dir := range filepath.SplitList(list) {
		if path, err := exec.LookPath(filepath.Join(dir, name)); err == nil {
			return path, true
		}
	}
	return "", false
}
