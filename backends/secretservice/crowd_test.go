//go:build unix && !darwin

package secretservice

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"keyward/backends"
	"keyward/backends/secretservice/keyringtest"
)

// visit connects, does one thing and leaves. To the service, that is a process.
func (u *user) visit(ctx context.Context, do func(backends.Backend) error) error {
	s, err := open(ctx, u.options, u.waits)
	if err != nil {
		return err
	}
	return errors.Join(do(s), s.Close())
}

func TestCrowdOnGnomeKeyring(t *testing.T) {
	u := newUser(t, keyringtest.Start(t).Bus)
	u.waits.reply = 2 * time.Minute
	ctx := t.Context()
	must(t, u.set("shared", "", "shared"))
	get := func(ctx context.Context, s backends.Backend, key string) error {
		got, err := s.Get(ctx, key)
		if err == nil && string(got) != key {
			return fmt.Errorf("Get(%q) = %q", key, got)
		}
		return err
	}
	var crowd sync.WaitGroup
	join := func(do func(backends.Backend) error) {
		crowd.Go(func() {
			if err := u.visit(ctx, do); err != nil {
				t.Error(err)
			}
		})
	}
	// This one replaces the item that the others are reading.
	join(func(s backends.Backend) (err error) {
		for i := 0; i < 5 && err == nil; i++ {
			err = s.Set(ctx, backends.Entry{Key: "shared", Note: fmt.Sprint(i)}, []byte("shared"))
		}
		return err
	})
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 100 {
		join(func(s backends.Backend) error {
			key := fmt.Sprint("key ", i)
			return errors.Join(get(ctx, s, "shared"), s.Set(ctx, backends.Entry{Key: key}, []byte(key)), get(ctx, s, key))
		})
		// Others hang up in the middle of a call.
		life := time.Duration(random.Int64N(int64(time.Second)))
		crowd.Go(func() {
			ctx, cancel := context.WithTimeout(ctx, life)
			defer cancel()
			_ = u.visit(ctx, func(s backends.Backend) error { return get(ctx, s, "shared") })
		})
	}
	crowd.Wait()
	if entries, err := u.open().List(ctx, ""); err != nil || len(entries) != 101 {
		t.Errorf("List has %d entries, %v; want 101", len(entries), err)
	}
}

func BenchmarkGet(b *testing.B) {
	k := keyringtest.Start(b)
	u := newUser(b, k.Bus)
	must(b, u.set("key", "note", "secret"))
	for name, keys := range map[string][]string{"hit": {"key"}, "two misses": {"a", "b"}} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				must(b, u.visit(b.Context(), func(s backends.Backend) error {
					for _, key := range keys {
						if _, err := s.Get(b.Context(), key); err != nil && !errors.Is(err, backends.ErrNotFound) {
							return err
						}
					}
					return nil
				}))
			}
		})
	}
}
