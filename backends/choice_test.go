package backends_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"keyward/backends"
	"keyward/backends/backendtest"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newChoice(t testing.TB) (choice backends.Choice, native, file *backendtest.Memory) {
	native, file = new(backendtest.Memory), new(backendtest.Memory)
	return backends.Choice{
		Drivers: []backends.Driver{native.Driver("native", true), file.Driver("file", false)},
		Options: backends.Options{Dir: t.TempDir()},
	}, native, file
}

func TestCurrent(t *testing.T) {
	type decision = backends.Decision
	move := decision{Backend: "file", From: "native"}
	for _, c := range []struct {
		recorded decision
		named    string
		want     decision
	}{
		{decision{}, "", decision{}},
		{decision{}, "file", decision{Backend: "file"}},
		{decision{Backend: "file"}, "", decision{Backend: "file"}},
		{decision{Backend: "native"}, "file", decision{Backend: "file"}},
		{move, "", move},
		{move, "file", move},
		{move, "native", move},
	} {
		choice, _, _ := newChoice(t)
		if c.recorded.Backend != "" {
			must(t, choice.Record(c.recorded))
		}
		choice.Named = c.named
		if got, err := choice.Current(); got != c.want || err != nil {
			t.Errorf("with %v on record and %q named: %v, %v; want %v", c.recorded, c.named, got, err, c.want)
		}
	}
}

// The fixture stands for the files on users' disks: never change it.
func TestVersion1StillOpens(t *testing.T) {
	choice := backends.Choice{Options: backends.Options{Dir: filepath.Join("testdata", "v1")}}
	if got, err := choice.Recorded(); got != (backends.Decision{Backend: "file", From: "secretservice"}) || err != nil {
		t.Errorf("Recorded = %v, %v", got, err)
	}
}

func FuzzRecorded(f *testing.F) {
	for _, seed := range []string{"", "{", "null", `{"version":1}`, `{"version":2,"backend":{}}`, `{"version":1,"backend":"file"}`} {
		f.Add([]byte(seed))
	}
	choice, _, _ := newChoice(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		must(t, os.WriteFile(filepath.Join(choice.Options.Dir, "backend.json"), data, 0o600))
		if got, err := choice.Recorded(); (got.Backend == "") == (err == nil) {
			t.Errorf("Recorded = %v, %v; want a store or an error", got, err)
		}
	})
}

func TestNewerDecisionIsNotCalledDamaged(t *testing.T) {
	choice, _, _ := newChoice(t)
	must(t, os.WriteFile(filepath.Join(choice.Options.Dir, "backend.json"), []byte(`{"version":2,"backend":{}}`), 0o600))
	if _, err := choice.Recorded(); err == nil || !strings.Contains(err.Error(), "newer") {
		t.Errorf("Recorded: %v", err)
	}
}

func TestAbsenceIsWordedByWhatIsAtStake(t *testing.T) {
	choice, native, _ := newChoice(t)
	native.Before = func(string, string) error {
		return &backends.Error{Problem: "no session", Reach: "log on", Err: backends.ErrAbsent}
	}
	for decided, want := range map[string]struct {
		is   error
		text string
	}{
		"":       {backends.ErrNoStore, "nowhere to keep secrets: no session"},
		"native": {backends.ErrAbsent, "your store, native, cannot be reached: no session"},
	} {
		store, err := choice.Open(t.Context(), backends.Decision{Backend: decided})
		must(t, err)
		_, errGet := store.Get(t.Context(), "key")
		_, errList := store.List(t.Context(), "")
		for _, err := range []error{errGet, errList, store.Set(t.Context(), backends.Entry{}, nil), store.Delete(t.Context(), "key")} {
			failure, _ := errors.AsType[*backends.Error](err)
			if !errors.Is(err, want.is) || !strings.Contains(failure.Problem, want.text) || !strings.HasPrefix(failure.Remedy, "log on") {
				t.Errorf("with %q decided: %#v", decided, err)
			}
		}
	}
}
