//go:build unix && !darwin

package secretservice

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/godbus/dbus/v5"

	"keyward/backends"
	"keyward/backends/backendtest"
)

func TestSuiteOnAServiceThatKeepsText(t *testing.T) {
	t.Parallel()
	backendtest.Run(t, func(t *testing.T) backends.Backend {
		_, u := startFake(t)
		u.person.SeesDialogs = true
		return u.open()
	})
}

func TestCallsAreFew(t *testing.T) {
	t.Parallel()
	f, u := startFake(t)
	u.waits.search = time.Minute
	must(t, u.set("a", "", "1"))
	must(t, u.set("b", "", "2"))
	expectCalls := func(want string, do func()) {
		t.Helper()
		f.takeCalls()
		do()
		// These two are sent at once, so they arrive in either order.
		got := strings.Replace(strings.Join(f.takeCalls(), " "), "OpenSession Get ", "Get OpenSession ", 1)
		if got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
	expectCalls("Get SearchItems Get OpenSession GetSecret", func() { u.expect("a", "1") })
	expectCalls("Get SearchItems ReadAlias Get SearchItems Get SearchItems Get", func() {
		s := u.open()
		for _, key := range []string{"c", "d"} {
			_, err := s.Get(t.Context(), key)
			expectError(t, err, backends.ErrNotFound, "")
		}
	})
	expectCalls("Get ReadAlias Get SearchItems Get Get Get", func() { u.expectList("a=", "b=") })
}

func TestSetCutShortAtEveryCall(t *testing.T) {
	t.Parallel()
	f, u := startFake(t)
	u.person.SeesDialogs = true
	for _, note := range []string{"alice", "bob"} {
		for survive, finished := 1, false; !finished; survive++ {
			must(t, u.set("key", "alice", "old"))
			s := u.open()
			left := survive
			f.with(func() {
				f.before = func(string) (err *dbus.Error) {
					f.with(func() {
						if left--; left < 0 {
							err = dbus.NewError(busError+"Failed", nil)
						}
					})
					return err
				}
			})
			err := s.Set(t.Context(), backends.Entry{Key: "key", Note: note}, []byte("new"))
			f.with(func() { f.before, finished = nil, left >= 0 })
			if err != nil {
				u.expect("key", "old")
				u.expectList("key=alice")
			} else {
				u.expect("key", "new")
				u.expectList("key=" + note)
			}
		}
	}
	f.expectItems(t, 1)
}

func (f *fake) expectItems(t *testing.T, want int) {
	t.Helper()
	f.with(func() {
		if len(f.items) != want {
			t.Errorf("the items are %v, want %d", slices.Collect(maps.Keys(f.items)), want)
		}
	})
}

func TestItemCopiedByItsOwner(t *testing.T) {
	t.Parallel()
	f, u := startFake(t)
	u.person.SeesDialogs = true
	must(t, u.set("key", "", "new"))
	f.with(func() {
		it := slices.Collect(maps.Values(f.items))[0]
		f.items[otherCollection+"/copy"] = &fakeItem{attributes: it.attributes, text: "base64:b2xk"}
		it.modified = 1
	})
	u.expect("key", "new")
	u.expectList("key=")
	must(t, u.open().Delete(t.Context(), "key"))
	f.expectItems(t, 0)
}

func TestChangeOfDefaultCollection(t *testing.T) {
	t.Parallel()
	f, u := startFake(t)
	u.person.SeesDialogs = true
	f.with(func() { f.locked[otherCollection], f.answer = true, dismiss })
	must(t, u.set("key", "", "old"))
	expectError(t, u.getError("missing"), backends.ErrNotFound, "")

	f.with(func() { f.current, f.locked = otherCollection, map[dbus.ObjectPath]bool{mainCollection: true} })
	u.expectAllLocked("key", "dismissed")
	f.with(func() { f.answer = accept })
	u.expect("key", "old")
	must(t, u.set("key", "", "new"))
	f.expectItems(t, 1)
	must(t, u.set("key", "note", "newer"))
	f.expectItems(t, 1)

	f.with(func() { f.collections = []dbus.ObjectPath{otherCollection} })
	u.expect("key", "newer")
	expectError(t, u.getError("missing"), backends.ErrNotFound, "")
}

func TestNoDefaultCollection(t *testing.T) {
	t.Parallel()
	f, u := startFake(t)
	f.with(func() { f.current, f.collections, f.answer = noObject, nil, dismiss })
	expectError(t, u.getError("key"), backends.ErrNotFound, "")
	u.expectList()
	expectError(t, u.set("key", "", "secret"), backends.ErrAbsent, "nobody")
	u.person.SeesDialogs = true
	expectError(t, u.set("key", "", "secret"), backends.ErrAbsent, "not completed")
	f.with(func() { f.answer = accept })
	must(t, u.set("key", "", "secret"))
	u.expect("key", "secret")
}
