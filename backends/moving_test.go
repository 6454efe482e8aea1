package backends_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"keyward/backends"
	"keyward/backends/backendtest"
)

func openMoving(t *testing.T) (both backends.Backend, from, to *backendtest.Memory) {
	choice, from, to := newChoice(t)
	both, err := choice.Open(t.Context(), backends.Decision{Backend: "file", From: "native"})
	must(t, err)
	return both, from, to
}

// halfMoved starts every other new record in the old store, with a stale copy in the new.
type halfMoved struct {
	backends.Backend
	from, to backends.Backend
	added    int
}

func (h *halfMoved) Set(ctx context.Context, entry backends.Entry, secret []byte) error {
	if _, err := h.Get(ctx, entry.Key); errors.Is(err, backends.ErrNotFound) {
		if h.added++; h.added%2 == 1 {
			stale := backends.Entry{Key: entry.Key, Note: "stale"}
			if err := errors.Join(h.from.Set(ctx, stale, nil), h.to.Set(ctx, stale, []byte("stale"))); err != nil {
				return err
			}
		}
	}
	return h.Backend.Set(ctx, entry, secret)
}

func TestTwoStoresActAsOne(t *testing.T) {
	backendtest.Run(t, func(t *testing.T) backends.Backend {
		both, from, to := openMoving(t)
		return &halfMoved{Backend: both, from: from, to: to}
	})
}

func TestNoNewKeyEntersTheOldStore(t *testing.T) {
	both, from, to := openMoving(t)
	must(t, both.Set(t.Context(), backends.Entry{Key: "new"}, nil))
	if from.Len() != 0 || to.Len() != 1 {
		t.Errorf("the old store has %d records and the new %d", from.Len(), to.Len())
	}
}

func TestInterruptedDeleteUncoversNoStaleCopy(t *testing.T) {
	for failing := range 2 {
		both, from, to := openMoving(t)
		must(t, from.Set(t.Context(), backends.Entry{Key: "key"}, []byte("current")))
		must(t, to.Set(t.Context(), backends.Entry{Key: "key"}, []byte("stale")))
		broken := []*backendtest.Memory{from, to}[failing]
		broken.Before = func(string, string) error { return backends.ErrLocked }
		err := both.Delete(t.Context(), "key")
		broken.Before = nil
		if got, _ := both.Get(t.Context(), "key"); err == nil || string(got) != "current" {
			t.Errorf("Delete = %v, leaving %q", err, got)
		}
	}
}

func TestDamageInOneStoreHidesNothingElse(t *testing.T) {
	both, from, to := openMoving(t)
	from.Damage("bad")
	must(t, from.Set(t.Context(), backends.Entry{Key: "old"}, nil))
	must(t, to.Set(t.Context(), backends.Entry{Key: "new"}, nil))
	entries, err := both.List(t.Context(), "")
	if !slices.Equal(entries, []backends.Entry{{Key: "old"}, {Key: "new"}}) || !errors.Is(err, backends.ErrDamaged) {
		t.Errorf("List = %q, %v", entries, err)
	}
}
