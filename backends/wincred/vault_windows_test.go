package wincred

import (
	"crypto/rand"
	"testing"

	"github.com/danieljoos/wincred"

	"keyward/backends"
	"keyward/backends/backendtest"
)

// openReal opens Credential Manager under a namespace that is the test's alone.
func openReal(t *testing.T) *store {
	s := newStore(credentialManager{}, namespace("keyward-test-"+rand.Text()[:8]), &backendtest.Person{})
	t.Cleanup(func() {
		for _, c := range realEntries(t, s) {
			if err := s.vault.raw.remove(c.TargetName); err != nil {
				t.Error(err)
			}
		}
	})
	return s
}

func realEntries(t *testing.T, s *store) []*wincred.Credential {
	t.Helper()
	found, err := wincred.FilteredList(s.namespace.filter(""))
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func TestSuiteOnCredentialManager(t *testing.T) {
	backendtest.Run(t, func(t *testing.T) backends.Backend { return openReal(t) })
}

func TestRealEntriesDoNotRoamOrLinger(t *testing.T) {
	s := openReal(t)
	mustSet(t, s, "key", value(1, 9000))
	if err := s.Set(t.Context(), backends.Entry{Key: "key", Note: "alice"}, value(2, 3000)); err != nil {
		t.Fatal(err)
	}
	found := realEntries(t, s)
	if len(found) != 3 {
		t.Errorf("%d entries, want a head and two parts", len(found))
	}
	for _, c := range found {
		if c.Persist != wincred.PersistLocalMachine || c.UserName != "alice" {
			t.Errorf("%q has persistence %d and user %q", c.TargetName, c.Persist, c.UserName)
		}
	}
	if mustChange(t, s, nil); len(realEntries(t, s)) > 0 {
		t.Error("Delete left entries")
	}
}
