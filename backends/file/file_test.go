package file

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"strings"
	"testing"

	"keyward/backends"
	"keyward/backends/backendtest"
)

func TestSuite(t *testing.T) {
	backendtest.Run(t, func(t *testing.T) backends.Backend {
		b, err := Driver().Open(t.Context(), options(t.TempDir(), ""))
		must(t, err)
		return b
	})
}

func TestSuiteWithPassphrase(t *testing.T) {
	backendtest.Run(t, func(t *testing.T) backends.Backend { return newSite(t).open("pass") })
}

func TestReadingCreatesNothing(t *testing.T) {
	at := newSite(t)
	s, o := at.open(""), options(at.dir, "")
	if _, err := s.Get(t.Context(), "key"); !errors.Is(err, backends.ErrNotFound) {
		t.Errorf("Get: %v", err)
	}
	_, err := s.List(t.Context(), "")
	must(t, err)
	must(t, s.Delete(t.Context(), "key"))
	s.Protection()
	must(t, Lock(o))
	_, err = SetAside(o)
	must(t, err)
	_, _, err = SetAsideDamaged(t.Context(), o)
	must(t, err)
	if _, err := os.Stat(at.dir); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the data folder was made: %v", err)
	}
}

func TestHitTakesNoLock(t *testing.T) {
	at := newSite(t)
	s := at.open("pass")
	set(t, s, "key", "secret")
	for _, path := range []string{s.writeLock(), s.creationLock(), s.unlockTurn()} {
		release, err := s.await(t.Context(), path, exclusive)
		must(t, err)
		defer release()
	}
	for _, env := range []string{"", "pass"} {
		reader, person := at.open(env), &backendtest.Person{}
		reader.person = person
		wantSecret(t, reader, "key", "secret")
		if waits := person.Waits(); len(waits) > 0 {
			t.Errorf("waited for %q", waits)
		}
	}
}

func TestNothingInTheClear(t *testing.T) {
	at := newSite(t)
	entry := backends.Entry{Key: "MARKER key", Note: "MARKER note"}
	must(t, at.open("MARKER passphrase").Set(t.Context(), entry, []byte("MARKER secret")))
	for name, content := range snapshot(t, at.dir) {
		if strings.Contains(name+content, "MARKER") {
			t.Errorf("%s is readable", name)
		}
	}
}

func TestTooLargeIsRefused(t *testing.T) {
	s := newSite(t).open("")
	set(t, s, "key", "old")
	for _, r := range []record{
		{Entry: backends.Entry{Key: strings.Repeat("k", backends.MaxKey+1)}},
		{Entry: backends.Entry{Key: "key", Note: strings.Repeat("n", backends.MaxNote+1)}},
		{Entry: backends.Entry{Key: "key"}, secret: make([]byte, backends.MaxSecret+1)},
	} {
		if err := s.Set(t.Context(), r.Entry, r.secret); err == nil || !strings.Contains(err.Error(), "too large") {
			t.Errorf("Set: %v", err)
		}
	}
	wantSecret(t, s, "key", "old")
}

func TestMachineKey(t *testing.T) {
	const other = "ffffffffffffffffffffffffffffffff"
	for name, c := range map[string]struct {
		madeOn []string
		now    identity
		opens  bool
	}{
		"another machine":        {[]string{testMachine}, identity{[]string{other}, testUser}, false},
		"another user":           {[]string{testMachine}, identity{[]string{testMachine}, "1001"}, false},
		"ID lost":                {[]string{testMachine}, identity{nil, testUser}, false},
		"second ID gained":       {[]string{testMachine}, identity{[]string{other, testMachine}, testUser}, true},
		"no ID":                  {nil, identity{nil, testUser}, true},
		"no ID, then one":        {nil, identity{[]string{other}, testUser}, true},
		"no ID and another user": {nil, identity{nil, "1001"}, false},
	} {
		t.Run(name, func(t *testing.T) {
			at := newSite(t)
			at.id.machines = c.madeOn
			set(t, at.open(""), "key", "secret")
			at.id = c.now
			if got := at.open("").Protection(); strings.Contains(got, "permissions alone") != (c.madeOn == nil) {
				t.Errorf("Protection() = %q", got)
			}
			if c.opens {
				wantSecret(t, at.open(""), "key", "secret")
			} else {
				wantRefusal(t, at.open(""), backends.ErrLocked, "another machine ID or user")
			}
		})
	}
}

func TestBrokenStoreIsKept(t *testing.T) {
	withCost := func(c cost) func([]byte) []byte {
		return func(data []byte) []byte {
			h, err := decodeHeader(data)
			must(t, err)
			h.cost = c
			return h.encode()
		}
	}
	for name, c := range map[string]struct {
		file   string
		change func([]byte) []byte // nil removes the file
		words  string
	}{
		"header lost":    {headerFile, nil, "header is missing"},
		"header empty":   {headerFile, func([]byte) []byte { return nil }, "header is damaged"},
		"header short":   {headerFile, func(b []byte) []byte { return b[:40] }, "header is damaged"},
		"header long":    {headerFile, func(b []byte) []byte { return append(b, 0) }, "header is damaged"},
		"header altered": {headerFile, flip(60), "header is damaged"},
		"newer format":   {headerFile, func([]byte) []byte { return []byte(magic + "\x02") }, "newer keyward"},
		"hostile N":      {headerFile, withCost(cost{40, 8, 1}), "header is damaged"},
		"hostile r":      {headerFile, withCost(cost{18, 255, 1}), "header is damaged"},
		"hostile p":      {headerFile, withCost(cost{18, 8, 255}), "header is damaged"},
		"salt lost":      {saltFile, nil, "salt is missing"},
		"salt altered":   {saltFile, flip(3), "salt is damaged"},
	} {
		t.Run(name, func(t *testing.T) {
			at := newSite(t)
			s := at.open("")
			set(t, s, "key", "secret")
			if c.change == nil {
				must(t, os.Remove(s.path(c.file)))
			} else {
				edit(t, s.path(c.file), c.change)
			}
			before := snapshot(t, s.dir)
			wantRefusal(t, at.open(""), backends.ErrLocked, c.words)
			wantFailure(t, at.open("").setPassphrase(t.Context(), "new"), backends.ErrLocked, c.words)

			keptAt, err := SetAside(options(at.dir, ""))
			must(t, err)
			if !maps.Equal(before, snapshot(t, keptAt)) {
				t.Error("the old store was not kept whole")
			}
			set(t, at.open(""), "key", "afresh")
		})
	}
}

func TestDamagedRecordHarmsNoOther(t *testing.T) {
	for name, damage := range map[string]func(own, other []byte) []byte{
		"altered":       func(own, _ []byte) []byte { return flip(20)(own) },
		"empty":         func(_, _ []byte) []byte { return nil },
		"huge":          func(_, _ []byte) []byte { return make([]byte, maxRecordSize+1) },
		"another key's": func(_, other []byte) []byte { return other },
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t).open("")
			set(t, s, "key", "secret")
			set(t, s, "other", "fine")
			other, err := os.ReadFile(recordPath(s, "other"))
			must(t, err)
			edit(t, recordPath(s, "key"), func(own []byte) []byte { return damage(own, other) })
			must(t, writeNew(s.path(recordsDir, ".DS_Store"), nil))

			wantRefusal(t, s, backends.ErrDamaged, "keyward file reset --damaged")
			set(t, s, "other", "still fine")
			if entries, _ := s.List(t.Context(), ""); len(entries) != 1 || entries[0].Key != "other" {
				t.Errorf("List = %q", entries)
			}

			want := snapshot(t, s.path(recordsDir))[s.keys.fileName("key")]
			keptAt, moved, err := s.setAsideDamaged(t.Context())
			must(t, err)
			if moved != 1 || !maps.Equal(snapshot(t, keptAt), map[string]string{s.keys.fileName("key"): want}) {
				t.Errorf("moved %d, or not the damaged record as it was", moved)
			}
			_, err = s.List(t.Context(), "")
			must(t, err)
			set(t, s, "key", "again")
			wantSecret(t, s, "other", "still fine")
		})
	}
}

func TestListOpensOneKindOfRecord(t *testing.T) {
	s := newSite(t).open("")
	set(t, s, "host:a", "secret")
	set(t, s, "docker:a", "secret")
	edit(t, recordPath(s, "host:a"), flip(20))
	for prefix, want := range map[string]error{"docker:": nil, "docker:a": nil, "docker": backends.ErrDamaged} {
		if entries, err := s.List(t.Context(), prefix); len(entries) != 1 || !errors.Is(err, want) {
			t.Errorf("List(%q) = %q, %v; want one entry and %v", prefix, entries, err, want)
		}
	}
}

func TestOpenStoreFollowsAReset(t *testing.T) {
	at := newSite(t)
	early := at.open("")
	set(t, early, "key", "first")
	kept := map[string]bool{}
	for range 2 {
		keptAt, err := at.open("").setAside(t.Context())
		must(t, err)
		kept[keptAt] = true
		set(t, at.open(""), "key", "later")
	}
	if len(kept) != 2 {
		t.Errorf("two resets were kept at %v", kept)
	}
	err := early.change(t.Context(), shared, func() error { return errors.New("wrote under the old key") })
	wantFailure(t, err, backends.ErrLocked, "was reset")
	wantSecret(t, early, "key", "later")
}
