package wincred

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
	"unicode/utf16"

	"keyward/backends"
	"keyward/backends/backendtest"
)

const errInvalidParameter = syscall.Errno(87)

// fakeVault enforces the limits of wincred.h, which Wine does not.
type fakeVault struct {
	// before runs ahead of each call, and fails it by returning an error.
	before func(call string) error
	// capacity, if set, is the most entries that fit.
	capacity int

	mu      sync.Mutex
	entries map[string]credential
}

func newFake() (*fakeVault, *store) {
	v := &fakeVault{entries: map[string]credential{}}
	return v, newStore(v, "keyward", &backendtest.Person{})
}

// otherProcess returns a store on the same entries that no hook disturbs.
func (v *fakeVault) otherProcess() *store {
	return newStore(&fakeVault{entries: v.entries}, "keyward", &backendtest.Person{})
}

func (v *fakeVault) call(name string, body func() error) error {
	if v.before != nil {
		if err := v.before(name); err != nil {
			return err
		}
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	return body()
}

func (v *fakeVault) read(target string) (c credential, err error) {
	err = v.call("read", func() error {
		var ok bool
		if c, ok = v.entries[strings.ToUpper(target)]; !ok {
			return errNotFound
		}
		return nil
	})
	c.blob = bytes.Clone(c.blob)
	return c, err
}

func (v *fakeVault) write(c credential) error {
	return v.call("write", func() error {
		units := func(text string) int { return len(utf16.Encode([]rune(text))) }
		// 337 is the limit on a domain credential's name, the lowest that Windows has.
		if len(c.blob) > 2560 || units(c.user) > 513 || units(c.target) > 337 || strings.ContainsAny(c.target, "*\x00") {
			return errInvalidParameter
		}
		name := strings.ToUpper(c.target)
		if old, exists := v.entries[name]; exists {
			c.target = old.target
		} else if v.capacity > 0 && len(v.entries) >= v.capacity {
			return errNotEnoughMemory
		}
		c.blob, c.written = bytes.Clone(c.blob), time.Now()
		v.entries[name] = c
		return nil
	})
}

func (v *fakeVault) remove(target string) error {
	return v.call("remove", func() error {
		if _, ok := v.entries[strings.ToUpper(target)]; !ok {
			return errNotFound
		}
		delete(v.entries, strings.ToUpper(target))
		return nil
	})
}

func (v *fakeVault) list(filter string) (found []credential, err error) {
	err = v.call("list", func() error {
		prefix, ok := strings.CutSuffix(strings.ToUpper(filter), "*")
		if !ok || strings.Contains(prefix, "*") {
			return errInvalidParameter
		}
		for name, c := range v.entries {
			if strings.HasPrefix(name, prefix) {
				c.blob = bytes.Clone(c.blob)
				found = append(found, c)
			}
		}
		return nil
	})
	return found, err
}

// value returns size bytes that differ for each seed, and from part to part.
func value(seed byte, size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	return data
}

func mustSet(t *testing.T, s *store, key string, secret []byte) {
	t.Helper()
	if err := s.Set(t.Context(), backends.Entry{Key: key}, secret); err != nil {
		t.Fatalf("Set(%q): %v", key, err)
	}
}

// current returns the secret under key, or nil if there is none.
func current(t *testing.T, s *store, key string) []byte {
	t.Helper()
	secret, err := s.Get(t.Context(), key)
	if err != nil && !errors.Is(err, backends.ErrNotFound) {
		t.Fatalf("Get(%q): %v", key, err)
	}
	return secret
}

func wantRemedy(t *testing.T, err error, words string) {
	t.Helper()
	failure, ok := errors.AsType[*backends.Error](err)
	if !ok || !strings.Contains(failure.Remedy, words) {
		t.Errorf("got %#v, want a remedy with %q", err, words)
	}
}
