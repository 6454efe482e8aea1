//go:build unix && !darwin

package secretservice

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"keyward/backends"
	"keyward/backends/backendtest"
	"keyward/backends/secretservice/keyringtest"
)

// user runs one operation at a time, each on a new connection as a process would.
type user struct {
	t       testing.TB
	person  *backendtest.Person
	options backends.Options
	waits   waits
}

func newUser(t testing.TB, bus *keyringtest.Bus) *user {
	t.Helper()
	person := new(backendtest.Person)
	return &user{t, person, backends.Options{Dir: t.TempDir(), Getenv: bus.Getenv, Person: person}, defaultWaits()}
}

func (u *user) open() backends.Backend {
	u.t.Helper()
	s, err := open(u.t.Context(), u.options, u.waits)
	must(u.t, err)
	u.t.Cleanup(func() { must(u.t, s.Close()) })
	return s
}

func (u *user) set(key, note, secret string) error {
	u.t.Helper()
	return u.open().Set(u.t.Context(), backends.Entry{Key: key, Note: note}, []byte(secret))
}

func (u *user) getError(key string) error {
	u.t.Helper()
	_, err := u.open().Get(u.t.Context(), key)
	return err
}

func (u *user) expect(key, want string) {
	u.t.Helper()
	if got, err := u.open().Get(u.t.Context(), key); err != nil || string(got) != want {
		u.t.Fatalf("Get(%q) = %q, %v; want %q", key, got, err, want)
	}
}

// expectList takes entries as "key=note", sorted.
func (u *user) expectList(want ...string) {
	u.t.Helper()
	entries, err := u.open().List(u.t.Context(), "")
	must(u.t, err)
	var got []string
	for _, entry := range entries {
		got = append(got, entry.Key+"="+entry.Note)
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		u.t.Fatalf("List = %q, want %q", got, want)
	}
}

// expectAllLocked checks that no operation on key gets past a lock.
func (u *user) expectAllLocked(key, words string) {
	u.t.Helper()
	_, listErr := u.open().List(u.t.Context(), "")
	for _, err := range []error{listErr, u.getError(key), u.set(key, "", "x"), u.open().Delete(u.t.Context(), key)} {
		expectError(u.t, err, backends.ErrLocked, words)
	}
}

// expectError checks that err is of this kind and no other, says these words,
// and has a remedy. A nil kind is a store that is out of order.
func expectError(t testing.TB, err, kind error, words string) {
	t.Helper()
	for _, other := range []error{backends.ErrNotFound, backends.ErrAbsent, backends.ErrLocked} {
		if errors.Is(err, other) != errors.Is(kind, other) {
			t.Fatalf("got %v, want an error of kind %v", err, kind)
		}
	}
	if errors.Is(kind, backends.ErrNotFound) {
		return
	}
	if e, ok := errors.AsType[*backends.Error](err); !ok || e.Remedy == "" || !strings.Contains(e.Problem, words) {
		t.Fatalf("got %#v, want a remedy and the words %q", err, words)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
