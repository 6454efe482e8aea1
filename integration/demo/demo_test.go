package main

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"keyward/integration/internal/programs"
)

func TestDemoFinishesByItself(t *testing.T) {
	if err := programs.WatchSources(); err != nil {
		t.Fatal(err)
	}
	temp := t.TempDir()
	demo := exec.CommandContext(t.Context(), "go", "run", "./integration/demo")
	demo.Dir, demo.Env = "../..", append(os.Environ(), "TMPDIR="+temp)
	out, err := demo.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}

	rest := string(out)
	for _, want := range []string{
		"$ git clone", "sign-ins 1, renewals 0",
		"$ git -C app fetch", "sign-ins 1, renewals 0",
		"$ git -C app fetch", "sign-ins 1, renewals 1",
	} {
		var found bool
		if _, rest, found = strings.Cut(rest, want); !found {
			t.Fatalf("%q is missing or out of order in:\n%s", want, out)
		}
	}
	if left, err := os.ReadDir(temp); err != nil || len(left) > 0 {
		t.Errorf("the demo left %v behind (%v)", left, err)
	}
}
