package keychain

import (
	"crypto/rand"
	"errors"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"keyward/backends"
	"keyward/backends/backendtest"
)

func TestSuite(t *testing.T) {
	backendtest.Run(t, func(*testing.T) backends.Backend {
		_, s := newFake()
		return s
	})
}

func TestSuiteOnKeychain(t *testing.T) {
	if _, ok := systemKeychain(""); !ok {
		if runtime.GOOS == "darwin" && os.Getenv("CI") != "" {
			t.Fatal("the Keychain needs CGO_ENABLED=1")
		}
		t.Skip("needs macOS and CGO_ENABLED=1")
	}
	backendtest.Run(t, func(t *testing.T) backends.Backend {
		// A service of the test's own keeps it away from the developer's items.
		items, _ := systemKeychain("keyward-test-" + rand.Text())
		t.Cleanup(func() {
			left, err := items.list()
			for _, it := range left {
				err = errors.Join(err, items.remove(it.account))
			}
			if err != nil {
				t.Error(err)
			}
		})
		return &store{items: items, person: &backendtest.Person{SeesDialogs: true}}
	})
}

func TestDriver(t *testing.T) {
	driver := Driver()
	if driver.Name != "keychain" || driver.Native != (runtime.GOOS == "darwin") {
		t.Errorf("driver %q, native %v", driver.Name, driver.Native)
	}
	_, err := driver.Open(t.Context(), backends.Options{})
	_, builtIn := systemKeychain("")
	if absent := errors.Is(err, backends.ErrAbsent) && strings.Contains(err.Error(), "has no Keychain"); absent == builtIn {
		t.Errorf("built in: %v, yet Open gives %v", builtIn, err)
	}
	wantRemedy(t, notBuiltIn("darwin"), "CGO_ENABLED=1")
}

func TestTouchesLittle(t *testing.T) {
	k, s := newFake()
	for _, step := range []struct{ name, note, secret, calls string }{
		{"first", "alice", "one", "read add"},
		{"identical", "alice", "one", "read"},
		{"new secret", "alice", "two", "read update"},
		{"new note", "", "two", "read update"},
	} {
		k.calls = nil
		mustSet(t, s, step.note, step.secret)
		if got := strings.Join(k.calls, " "); got != step.calls {
			t.Errorf("%s Set called %q, want %q", step.name, got, step.calls)
		}
	}
	k.calls = nil
	if _, err := s.List(t.Context(), ""); err != nil || !slices.Equal(k.calls, []string{"list"}) {
		t.Errorf("List called %q: %v", k.calls, err)
	}
}

func TestRemedies(t *testing.T) {
	for _, c := range []struct {
		code   status
		kind   error
		remedy string
	}{
		{statusAuthFailed, backends.ErrLocked, "Unlock it"},
		{statusUserCanceled, backends.ErrLocked, "Always Allow in the dialog"},
		{statusInteractionNotAllowed, backends.ErrLocked, "in this session"},
		{statusNoDefaultKeychain, backends.ErrAbsent, "keyward setup --backend file"},
		{statusInvalidOwnerEdit, statusInvalidOwnerEdit, "Keychain Access"},
		{-34, status(-34), "security error -34"},
	} {
		k, s := newFake()
		k.before = func(string) error { return c.code }
		_, getErr := s.Get(t.Context(), "key")
		_, listErr := s.List(t.Context(), "")
		for _, err := range []error{getErr, listErr, s.Set(t.Context(), backends.Entry{Key: "key"}, nil), s.Delete(t.Context(), "key")} {
			if !errors.Is(err, c.kind) {
				t.Errorf("%v: got %v, want %v", c.code, err, c.kind)
			}
			wantRemedy(t, err, c.remedy)
		}
	}
}

func TestFailureAtEveryStepKeepsTheOldValue(t *testing.T) {
	for _, step := range []string{"read", "update"} {
		k, s := newFake()
		mustSet(t, s, "", "old")
		k.before = func(call string) error {
			if call == step {
				return statusUserCanceled
			}
			return nil
		}
		if err := s.Set(t.Context(), backends.Entry{Key: "key"}, []byte("new")); !errors.Is(err, backends.ErrLocked) {
			t.Errorf("%s fails, and Set gives %v", step, err)
		}
		k.before = nil
		wantSecret(t, s, "old")
	}
}

func TestItemDeletedDuringSet(t *testing.T) {
	k, s := newFake()
	mustSet(t, s, "", "old")
	k.before = func(call string) error {
		if call == "update" {
			k.items = nil
		}
		return nil
	}
	mustSet(t, s, "", "new")
	wantSecret(t, s, "new")
}

func TestDialogDeadline(t *testing.T) {
	for _, c := range []struct {
		name                string
		seen                bool
		answeredAt, endedAt time.Duration
	}{
		{"nobody there", false, time.Minute, 3 * time.Second},
		{"answered", true, time.Minute, time.Minute},
		{"ignored", true, time.Hour, 2*time.Minute + 3*time.Second},
	} {
		t.Run(c.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				k, s := newFake()
				mustSet(t, s, "", "secret")
				person := &backendtest.Person{SeesDialogs: c.seen}
				s.person = person
				k.before = func(string) error { time.Sleep(c.answeredAt); return nil }
				start := time.Now()
				_, err := s.Get(t.Context(), "key")
				if took := time.Since(start); took != c.endedAt || errors.Is(err, backends.ErrLocked) != (took < c.answeredAt) {
					t.Errorf("Get ended after %v with %v", took, err)
				}
				if waits := person.Waits(); len(waits) != 1 || !strings.Contains(waits[0], "Keychain") {
					t.Errorf("said that it waits for %q", waits)
				}
				time.Sleep(c.answeredAt) // Let the call end.
			})
		})
	}
}

func TestListSkipsWhatNoKeyLeadsTo(t *testing.T) {
	k, s := newFake()
	k.items = []item{{account: "key", comment: "v1:first"}, {account: "key", comment: "v1:in a second keychain"},
		{account: "edited", comment: "by hand"}, {account: "%zz"}, {account: "%6Bey"}, {}}
	got, err := s.List(t.Context(), "")
	if want := []backends.Entry{{Key: "key", Note: "first"}, {Key: "edited"}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("List = %q, %v; want %q", got, err, want)
	}
}
