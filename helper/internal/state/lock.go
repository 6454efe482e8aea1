package state

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"keyward/helper/internal/fault"
)

const lockPoll = 10 * time.Millisecond

// ErrBusy means that another process held a lock for the whole wait.
var ErrBusy = errors.New("another keyward is still at work")

// Lock describes a lock between processes. The system releases it when its
// holder dies, so none is ever stale.
type Lock struct {
	Name   string
	Shared bool
	// Wait is how long to try for. With zero, the lock is tried once.
	Wait time.Duration
}

// Acquire takes a lock.
func (d Dir) Acquire(ctx context.Context, lock Lock) (release func(), err error) {
	path := d.path("locks", lock.Name)
	file := flock.New(path, flock.SetPermissions(0o600))
	try := file.TryLock
	if lock.Shared {
		try = file.TryRLock
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, cannotLock(err)
	}
	deadline := time.Now().Add(lock.Wait)
	for {
		held, err := try()
		switch {
		case held:
			return func() { _ = file.Unlock() }, nil
		case err != nil:
			return nil, cannotLock(err)
		case !time.Now().Before(deadline):
			return nil, fault.New(fault.Store, "gave up on the lock for %s: %w", lock.Name, ErrBusy).
				WithHint("look for a stopped keyward process, and end it")
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(lockPoll):
		}
	}
}

func cannotLock(err error) error {
	return fault.New(fault.Store, "cannot take a lock: %w", err).
		WithHint("make that folder writable, or set KEYWARD_HOME to one that is")
}
