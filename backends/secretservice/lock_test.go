//go:build unix && !darwin

package secretservice

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/godbus/dbus/v5"

	"keyward/backends"
)

// on returns a hook that runs do ahead of each call of one method.
func on(method string, do func()) func(string) *dbus.Error {
	return func(called string) *dbus.Error {
		if called == method {
			do()
		}
		return nil
	}
}

func TestLockedCollectionThatHidesItsItems(t *testing.T) {
	t.Parallel()
	for words, c := range map[string]struct {
		answer answer
		seen   bool
	}{
		"dismissed":            {dismiss, true},
		"nobody":               {ignore, false},
		"not answered in time": {ignore, true},
		"would not open":       {pretend, true},
	} {
		t.Run(words, func(t *testing.T) {
			f, u := startFake(t)
			must(t, u.set("key", "", "secret"))
			u.person.SeesDialogs = c.seen
			if c.answer == ignore && c.seen {
				u.waits.person = time.Millisecond
			}
			u.waits.unattended = time.Millisecond
			f.with(func() { f.locked[mainCollection], f.answer = true, c.answer })
			u.expectAllLocked("key", words)
			if told := slices.Contains(u.person.Waits(), "you to answer the keyring's prompt"); told != c.seen {
				t.Errorf("waited for %q", u.person.Waits())
			}
		})
	}
}

func TestNobodyWaitsLessThanThreeSeconds(t *testing.T) {
	if w := defaultWaits(); w.search+w.unattended > 2500*time.Millisecond {
		t.Errorf("%+v leaves no time for the calls themselves", w)
	}
}

func TestPromptThatCompletesAtOnceNeedsNobody(t *testing.T) {
	t.Parallel()
	f, u := startFake(t)
	u.waits.unattended = u.waits.reply
	must(t, u.set("key", "", "secret"))
	f.with(func() { f.locked[mainCollection] = true })
	u.expect("key", "secret")
}

func TestPersonGetsTimeForAPrompt(t *testing.T) {
	t.Parallel()
	f, u := startFake(t)
	must(t, u.set("key", "", "secret"))
	u.person.SeesDialogs, u.waits.unattended = true, 0
	f.with(func() {
		f.locked[mainCollection] = true
		f.before = on("Prompt", func() { time.Sleep(50 * time.Millisecond) })
	})
	u.expect("key", "secret")
}

func TestItemsLockedOneByOne(t *testing.T) {
	t.Parallel()
	f, u := startFake(t)
	u.person.SeesDialogs = true
	must(t, u.set("a", "alice", "1"))
	must(t, u.set("b", "bob", "2"))
	f.with(func() {
		for path := range f.items {
			f.locked[path] = true
		}
		f.answer = dismiss
	})
	u.expectList("a=alice", "b=bob")
	expectError(t, u.getError("a"), backends.ErrLocked, "dismissed")
	f.with(func() { f.answer = accept })
	u.expect("a", "1")
	f.with(func() {
		if len(f.locked) != 1 {
			t.Errorf("want just the other item locked: %v", f.locked)
		}
	})
}

func TestSearchThatPromptsByItself(t *testing.T) {
	t.Parallel()
	f, u := startFake(t)
	must(t, u.set("key", "", "secret"))
	u.waits.search, u.waits.unattended = time.Millisecond, time.Millisecond
	f.with(func() {
		f.locked[mainCollection], f.locked[otherCollection], f.answer = true, true, ignore
		f.before = on("SearchItems", func() { <-t.Context().Done() })
	})
	u.expectAllLocked("key", "nobody")

	u.person.SeesDialogs = true
	f.with(func() {
		f.before = on("SearchItems", func() {
			for !slices.Contains(u.person.Waits(), "you to answer the keyring's prompt") && t.Context().Err() == nil {
				time.Sleep(time.Millisecond)
			}
			f.with(func() { clear(f.locked) })
		})
	})
	u.expect("key", "secret")
}

func TestLockChangingAroundASearchIsNoMiss(t *testing.T) {
	t.Parallel()
	f, u := startFake(t)
	u.person.SeesDialogs = true
	must(t, u.set("key", "", "secret"))
	f.with(func() {
		f.locked[mainCollection] = true
		f.before = on("ReadAlias", func() { f.with(func() { clear(f.locked) }) })
	})
	u.expect("key", "secret")

	f.with(func() { f.before = nil })
	s := u.open()
	_, err := s.Get(t.Context(), "missing")
	expectError(t, err, backends.ErrNotFound, "")
	f.with(func() { f.locked[mainCollection], f.answer = true, dismiss })
	_, err = s.Get(t.Context(), "key")
	expectError(t, err, backends.ErrLocked, "dismissed")
}

func TestPromptEndsWithTheCallerOrTheService(t *testing.T) {
	t.Parallel()
	f, u := startFake(t)
	u.person.SeesDialogs = true
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	f.with(func() { f.locked[mainCollection], f.answer, f.before = true, ignore, on("Prompt", cancel) })
	if _, err := u.open().Get(ctx, "key"); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want it cancelled", err)
	}
	f.with(func() { f.before = on("Prompt", func() { _, _ = f.conn.ReleaseName(serviceName) }) })
	expectError(t, u.getError("key"), nil, "stopped")
}
