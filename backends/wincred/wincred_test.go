package wincred

import (
	"bytes"
	"errors"
	"runtime"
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

func TestDriver(t *testing.T) {
	driver := Driver()
	_, err := driver.Open(t.Context(), backends.Options{})
	windows := runtime.GOOS == "windows"
	if driver.Name != "wincred" || driver.Native != windows || errors.Is(err, backends.ErrAbsent) == windows {
		t.Errorf("driver %q, native %v, opens with %v", driver.Name, driver.Native, err)
	}
}

func TestEverySizeAroundTheCap(t *testing.T) {
	_, s := newFake()
	for size := maxBlob - 40; size <= maxBlob+1; size++ {
		mustSet(t, s, "key", value(1, size))
		if !bytes.Equal(current(t, s, "key"), value(1, size)) {
			t.Fatalf("%d bytes do not read back", size)
		}
	}
}

func TestUsualHitIsOneRead(t *testing.T) {
	v, s := newFake()
	mustSet(t, s, "key", value(1, 2000))
	calls := 0
	v.before = func(string) error { calls++; return nil }
	if current(t, s, "key"); calls != 1 {
		t.Errorf("Get made %d calls", calls)
	}
}

func TestKeyThatLooksLikeAPart(t *testing.T) {
	v, s := newFake()
	key := strings.TrimPrefix(partName(s.namespace.headName("a"), "0123456789abcdef", 0), "keyward:")
	mustSet(t, s, key, value(1, 6000))
	mustSet(t, s, "a", value(2, 1))
	if entries, err := s.List(t.Context(), ""); len(entries) != 2 || len(v.entries) != 5 {
		t.Errorf("List = %q, %v, of %d entries", entries, err, len(v.entries))
	}
}

func TestUnreadableRecordIsNotWritten(t *testing.T) {
	v, s := newFake()
	for _, entry := range []backends.Entry{{Key: "a\nb"}, {Key: "a", Note: "\x00"}, {Key: strings.Repeat("k", backends.MaxKey+1)}} {
		if err := s.Set(t.Context(), entry, nil); err == nil {
			t.Errorf("Set(%q) succeeded", entry)
		}
	}
	if err := s.Set(t.Context(), backends.Entry{Key: "a"}, make([]byte, backends.MaxSecret+1)); err == nil || len(v.entries) > 0 {
		t.Errorf("Set of too much: %v, leaving %d entries", err, len(v.entries))
	}
}

func TestNetworkLogon(t *testing.T) {
	v, s := newFake()
	v.before = func(string) error { return errNoLogonSession }
	_, getErr := s.Get(t.Context(), "key")
	_, listErr := s.List(t.Context(), "")
	for _, err := range []error{getErr, listErr, s.Set(t.Context(), backends.Entry{Key: "key"}, nil), s.Delete(t.Context(), "key")} {
		if !errors.Is(err, backends.ErrAbsent) || !strings.Contains(err.Error(), "1312") {
			t.Errorf("got %v, want ErrAbsent and the code", err)
		}
		wantRemedy(t, err, "keyward setup --backend file")
	}
}

func TestFullVault(t *testing.T) {
	v, s := newFake()
	mustSet(t, s, "key", value(1, 6000))
	v.capacity = 6
	wantRemedy(t, s.Set(t.Context(), backends.Entry{Key: "key"}, value(2, 6000)), "cmdkey /list")
	if !bytes.Equal(current(t, s, "key"), value(1, 6000)) || len(v.entries) != 4 {
		t.Errorf("the old value is gone, or %d entries are too many", len(v.entries))
	}
}

func TestLeftoversMakeRoom(t *testing.T) {
	v, s := newFake()
	mustSet(t, s, "key", value(1, 6000))
	delete(v.entries, strings.ToUpper(s.namespace.headName("key")))
	v.capacity = 4
	mustSet(t, s, "key", value(2, 6000))
}

func TestOthersLeftoversGoOnlyWhenOld(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v, s := newFake()
		mustSet(t, s, "live", value(1, 6000))
		mustSet(t, s, "crashed", value(2, 6000))
		delete(v.entries, strings.ToUpper(s.namespace.headName("crashed")))
		if mustSet(t, s, "key", nil); len(v.entries) != 8 {
			t.Errorf("%d entries: the parts of what may be a Set under way are gone", len(v.entries))
		}
		time.Sleep(abandonedAfter + time.Second)
		if mustSet(t, s, "key", nil); len(v.entries) != 5 || !bytes.Equal(current(t, s, "live"), value(1, 6000)) {
			t.Errorf("%d entries, want the 5 live ones", len(v.entries))
		}
	})
}

func TestWriteThatLandsLateIsWhole(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v, s := newFake()
		writes := 0
		v.before = func(call string) error {
			if call == "write" {
				if writes++; writes == 4 { // The head, after three parts.
					time.Sleep(time.Hour)
				}
			}
			return nil
		}
		wantRemedy(t, s.Set(t.Context(), backends.Entry{Key: "key"}, value(1, 6000)), "VaultSvc")
		time.Sleep(time.Hour)
		if !bytes.Equal(current(t, s, "key"), value(1, 6000)) {
			t.Error("the value is not whole")
		}
	})
}

func TestDamageIsAnErrorAndSetMendsIt(t *testing.T) {
	for name, damage := range map[string]func(c credential) []byte{
		"part altered": func(c credential) []byte {
			if isHeadName(c.target) {
				return c.blob
			}
			return c.blob[1:]
		},
		"head edited by hand": func(credential) []byte { return []byte("s\x003\x00c\x00") },
		"head of another key": func(credential) []byte { return newHead(backends.Entry{Key: "other"}, nil).encode() },
	} {
		t.Run(name, func(t *testing.T) {
			v, s := newFake()
			mustSet(t, s, "key", value(1, 6000))
			for name, c := range v.entries {
				c.blob = damage(c)
				v.entries[name] = c
			}
			_, err := s.Get(t.Context(), "key")
			wantRemedy(t, err, "Remove it")
			if _, err := s.List(t.Context(), "unrelated"); err != nil {
				t.Errorf("other records suffer: %v", err)
			}
			if mustSet(t, s, "key", value(2, 5)); len(v.entries) != 1 {
				t.Errorf("%d entries remain", len(v.entries))
			}
		})
	}
}

func TestListPassesOverWhatItCannotRead(t *testing.T) {
	for blob, remedy := range map[string]string{"nonsense": "CredentialManager", "keyward 2\n": "Upgrade"} {
		v, s := newFake()
		mustSet(t, s, "good", value(1, 10))
		if err := v.write(credential{target: s.namespace.headName("bad"), blob: []byte(blob)}); err != nil {
			t.Fatal(err)
		}
		entries, err := s.List(t.Context(), "")
		failure, _ := errors.AsType[*backends.Error](err)
		if len(entries) != 1 || !errors.Is(err, backends.ErrDamaged) || !strings.Contains(failure.Remedy, remedy) {
			t.Errorf("beside %q, List = %q, %#v", blob, entries, err)
		}
	}
}

func TestNewerFormatIsLeftAlone(t *testing.T) {
	v, s := newFake()
	name := s.namespace.headName("key")
	if err := v.write(credential{target: name, blob: []byte("keyward 2\n")}); err != nil {
		t.Fatal(err)
	}
	_, getErr := s.Get(t.Context(), "key")
	_, listErr := s.List(t.Context(), "")
	for _, err := range []error{getErr, listErr, s.Set(t.Context(), backends.Entry{Key: "key"}, nil)} {
		wantRemedy(t, err, "Upgrade")
	}
	if c, _ := v.read(name); string(c.blob) != "keyward 2\n" {
		t.Errorf("the entry became %q", c.blob)
	}
}
