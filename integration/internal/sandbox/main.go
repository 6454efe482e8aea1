package sandbox

import (
	"flag"
	"fmt"
	"os"
	"runtime"
	"sync"
	"testing"

	"keyward/integration/internal/programs"
)

// binDir is where the programs of this test binary are built.
var binDir string

// Main runs a package's tests. Call it from TestMain.
func Main(m *testing.M) {
	code, err := runTests(m)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		code = 1
	}
	os.Exit(code)
}

func runTests(m *testing.M) (code int, err error) {
	// These tests mostly wait for tokens to expire and polls to come due, so
	// the default of one for each core is too few. -parallel still overrides it.
	if err := flag.Set("test.parallel", fmt.Sprint(max(8, runtime.GOMAXPROCS(0)))); err != nil {
		return 0, err
	}
	if err := leaveTerminal(); err != nil {
		return 0, fmt.Errorf("detaching from the terminal: %w", err)
	}
	if binDir, err = os.MkdirTemp("", "keyward-bin"); err != nil {
		return 0, err
	}
	return m.Run(), os.RemoveAll(binDir)
}

var build = sync.OnceValue(func() error {
	if err := programs.WatchSources(); err != nil {
		return err
	}
	return programs.Build(binDir)
})

// Bin returns the folder of keyward and its links, built on first use.
func Bin(t testing.TB) string {
	t.Helper()
	if binDir == "" {
		t.Fatal("this package's TestMain must call sandbox.Main")
	}
	Must(t, build())
	return binDir
}

// Must ends the test if err is not nil.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
