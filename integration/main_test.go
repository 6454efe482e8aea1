// Package integration tests the keyward executable as its users run it, against
// real clients and servers. docs/testing.md shows how to add a test.
package integration

import (
	"path/filepath"
	"strings"
	"testing"

	"keyward/integration/internal/sandbox"
	"keyward/integration/internal/script"
)

func TestMain(m *testing.M) { sandbox.Main(m) }

// TestScript runs testdata/script. The first word of a file's name says which
// users it must hold for.
func TestScript(t *testing.T) {
	t.Parallel()
	variants := map[string][]sandbox.Variant{
		"git":     sandbox.Cross(sandbox.Gits, sandbox.Stores),
		"docker":  sandbox.Stores,
		"session": sandbox.Stores,
	}
	files, err := filepath.Glob("testdata/script/*.txtar")
	if len(files) == 0 {
		t.Fatalf("no scripts found (%v)", err)
	}
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".txtar")
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			kind, _, _ := strings.Cut(name, "_")
			if variants[kind] == nil {
				script.Run(t, sandbox.New(t), file)
				return
			}
			sandbox.Each(t, variants[kind], func(t *testing.T, u *sandbox.User) { script.Run(t, u, file) })
		})
	}
}
