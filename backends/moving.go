package backends

import (
	"cmp"
	"context"
	"errors"
	"slices"
)

// moving joins the two stores of an unfinished migration. A record that the old
// store holds is the true one, and is changed there; a migration deletes it
// last. So wherever one is interrupted, each key has one current value.
type moving struct{ from, to Backend }

func (m *moving) Get(ctx context.Context, key string) ([]byte, error) {
	secret, err := m.from.Get(ctx, key)
	if errors.Is(err, ErrNotFound) {
		return m.to.Get(ctx, key)
	}
	return secret, err
}

func (m *moving) Set(ctx context.Context, entry Entry, secret []byte) error {
	switch _, err := m.from.Get(ctx, entry.Key); {
	case err == nil, errors.Is(err, ErrDamaged):
		return m.from.Set(ctx, entry, secret)
	case errors.Is(err, ErrNotFound):
		return m.to.Set(ctx, entry, secret)
	default:
		return err
	}
}

func (m *moving) Delete(ctx context.Context, key string) error {
	if err := m.to.Delete(ctx, key); err != nil {
		return err
	}
	return m.from.Delete(ctx, key)
}

func (m *moving) List(ctx context.Context, prefix string) ([]Entry, error) {
	entries, errFrom := m.from.List(ctx, prefix)
	if errFrom != nil && !errors.Is(errFrom, ErrDamaged) {
		return nil, errFrom
	}
	moved, errTo := m.to.List(ctx, prefix)
	if errTo != nil && !errors.Is(errTo, ErrDamaged) {
		return nil, errTo
	}
	unmoved := make(map[string]bool, len(entries))
	for _, entry := range entries {
		unmoved[entry.Key] = true
	}
	return append(entries, slices.DeleteFunc(moved, func(e Entry) bool { return unmoved[e.Key] })...), cmp.Or(errFrom, errTo)
}

func (m *moving) Protection() string { return m.to.Protection() }

func (m *moving) Close() error { return errors.Join(m.from.Close(), m.to.Close()) }
