package file

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

const (
	lockTimeout = 30 * time.Second
	lockPoll    = 10 * time.Millisecond
)

type lockMode bool

const (
	shared    lockMode = false
	exclusive lockMode = true
)

// writeLock lies beside the store, so that it stays when the store is set aside.
func (s *store) writeLock() string { return s.dir + ".lock" }

// creationLock is apart from writeLock, so that those who lost the race to make
// the store need not wait for a pause in the winners' writes.
func (s *store) creationLock() string { return s.dir + ".create.lock" }

// unlockTurn is held while asking for the passphrase or deriving its key.
func (s *store) unlockTurn() string { return s.dir + ".unlock.lock" }

// newLock opens for writing, without which NFS grants no exclusive lock.
func newLock(path string) *flock.Flock {
	return flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR))
}

func (s *store) acquire(ctx context.Context, path string, mode lockMode, timeout time.Duration, what string) (release func(), err error) {
	lock := newLock(path)
	try, wait := lock.TryRLock, lock.TryRLockContext
	if mode == exclusive {
		try, wait = lock.TryLock, lock.TryLockContext
	}
	held, err := try()
	if err == nil && !held {
		defer s.person.Waiting(what)()
		ctx, cancel := context.WithTimeout(ctx, timeout)
		defer cancel()
		_, err = wait(ctx, lockPoll)
	}
	if err != nil {
		return nil, err
	}
	return func() { _ = lock.Unlock() }, nil
}

// await is acquire for a lock that a write cannot do without.
func (s *store) await(ctx context.Context, path string, mode lockMode) (release func(), err error) {
	release, err = s.acquire(ctx, path, mode, lockTimeout, "another keyward to finish with the file store")
	switch {
	case errors.Is(err, context.Canceled):
		return nil, err
	case errors.Is(err, context.DeadlineExceeded):
		return nil, busy(path)
	default:
		return release, writeFailure(s.dir, err)
	}
}

func (s *store) withLock(ctx context.Context, mode lockMode, do func() error) error {
	if err := os.MkdirAll(filepath.Dir(s.dir), 0o700); err != nil {
		return writeFailure(s.dir, err)
	}
	s.sweep()
	release, err := s.await(ctx, s.writeLock(), mode)
	if err != nil {
		return err
	}
	defer release()
	return do()
}

// change is withLock for a store that has been unlocked. It refuses if that
// store has since been set aside: the new one could not read what do writes.
func (s *store) change(ctx context.Context, mode lockMode, do func() error) error {
	return s.withLock(ctx, mode, func() error {
		h, err := s.readHeader()
		if err != nil && !errors.Is(err, errNoStore) {
			return err
		}
		if h.keyCheck != s.keys.check {
			return s.replaced()
		}
		return do()
	})
}

// sweep removes what killed writers left, if no live one holds the lock.
// Whatever it fails to remove, the next writer tries again.
func (s *store) sweep() {
	leftovers, _ := os.ReadDir(s.path(tempDir))
	if len(leftovers) == 0 {
		return
	}
	lock := newLock(s.writeLock())
	if held, _ := lock.TryLock(); !held {
		return
	}
	for _, file := range leftovers {
		_ = os.Remove(s.path(tempDir, file.Name()))
	}
	_ = lock.Unlock()
}
