package backendtest

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"keyward/backends"
)

// model applies each change to a store and to a map, and compares the two.
type model struct {
	t     *testing.T
	store backends.Backend
	want  map[string]record
}

type record struct {
	note   string
	secret []byte
}

func (m *model) set(key, note string, secret []byte) {
	m.t.Helper()
	m.want[key] = record{note, bytes.Clone(secret)}
	if err := m.store.Set(m.t.Context(), backends.Entry{Key: key, Note: note}, secret); err != nil {
		m.t.Fatalf("Set(%q, %d bytes): %v", key, len(secret), err)
	}
	m.checkGet(key)
}

func (m *model) delete(key string) {
	m.t.Helper()
	delete(m.want, key)
	if err := m.store.Delete(m.t.Context(), key); err != nil {
		m.t.Fatalf("Delete(%q): %v", key, err)
	}
	m.checkGet(key)
}

func (m *model) checkGet(key string) {
	m.t.Helper()
	got, err := m.store.Get(m.t.Context(), key)
	want, exists := m.want[key]
	switch {
	case !exists && !errors.Is(err, backends.ErrNotFound):
		m.t.Fatalf("Get(%q) = %d bytes, %v; want ErrNotFound", key, len(got), err)
	case exists && err != nil:
		m.t.Fatalf("Get(%q): %v", key, err)
	case !bytes.Equal(got, want.secret):
		m.t.Fatalf("Get(%q) = %.40q (%d bytes), want %.40q (%d bytes)", key, got, len(got), want.secret, len(want.secret))
	}
}

func (m *model) checkList(prefix string) {
	m.t.Helper()
	got, err := m.store.List(m.t.Context(), prefix)
	if err != nil {
		m.t.Fatalf("List(%q): %v", prefix, err)
	}
	var want []backends.Entry
	for key, r := range m.want {
		if strings.HasPrefix(key, prefix) {
			want = append(want, backends.Entry{Key: key, Note: r.note})
		}
	}
	byKey := func(a, b backends.Entry) int { return strings.Compare(a.Key, b.Key) }
	slices.SortFunc(got, byKey)
	slices.SortFunc(want, byKey)
	if !slices.Equal(got, want) {
		m.t.Fatalf("List(%q) = %q, want %q", prefix, got, want)
	}
}

func (m *model) checkAll() {
	m.t.Helper()
	m.checkList("")
	for key := range m.want {
		m.checkGet(key)
	}
}

// randomSteps takes the same steps on every run. It draws them by seed and
// does not use rapid.Check, whose hundred fresh stores a real keyring is too
// slow for.
func randomSteps(m *model) {
	type step struct {
		action, key, note string
		size              int
	}
	steps := rapid.Custom(func(t *rapid.T) step {
		return step{
			action: rapid.SampledFrom([]string{"set", "delete", "get", "list"}).Draw(t, "action"),
			key:    rapid.StringOfN(rapid.RuneFrom([]rune("aA/*é")), 1, 2, -1).Draw(t, "key"),
			note:   rapid.StringOfN(rapid.RuneFrom([]rune(`nN :"ü`)), 0, 8, -1).Draw(t, "note"),
			size:   rapid.OneOf(rapid.IntRange(0, 64), rapid.IntRange(2400, 8000)).Draw(t, "size"),
		}
	})
	for seed := range 150 {
		switch s := steps.Example(seed); s.action {
		case "set":
			m.set(s.key, s.note, noise(s.size))
		case "delete":
			m.delete(s.key)
		case "get":
			m.checkGet(s.key)
		case "list":
			m.checkList(s.key)
		}
	}
}

// noise returns bytes that depend on size alone and have no period, so that
// pieces joined in the wrong order, or left from another value, do not match.
func noise(size int) []byte {
	source := rand.NewPCG(uint64(size), 0) //nolint:gosec // Test data.
	data := make([]byte, size)
	for i := range data {
		data[i] = byte(source.Uint64()) //nolint:gosec // Any byte will do.
	}
	return data
}
