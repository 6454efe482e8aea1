package wincred

import (
	"context"
	"errors"
	"time"

	"keyward/backends/internal/blocking"
)

// callLimit bounds one call. Windows asks nobody, and answers in milliseconds.
const callLimit = 30 * time.Second

// credential is a generic credential of Credential Manager.
type credential struct {
	target string
	// user is only for show.
	user string
	blob []byte
	// written is set by Windows.
	written time.Time
}

// vault is Credential Manager. Its errors are Windows error codes.
type vault interface {
	read(target string) (credential, error)
	write(c credential) error
	remove(target string) error
	// list takes the start of a name, followed by an asterisk.
	list(filter string) ([]credential, error)
}

// timedVault gives each call a deadline.
type timedVault struct{ raw vault }

func timed[T any](ctx context.Context, call func() (T, error)) (T, error) {
	return blocking.Start(ctx, call).Wait(ctx, callLimit)
}

// gaveUp reports whether err ended the wait for a call, rather than the call.
func gaveUp(err error) bool {
	return errors.Is(err, blocking.ErrTimeout) || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

func (v timedVault) read(ctx context.Context, target string) (credential, error) {
	return timed(ctx, func() (credential, error) { return v.raw.read(target) })
}

func (v timedVault) write(ctx context.Context, c credential) error {
	_, err := timed(ctx, func() (struct{}, error) { return struct{}{}, v.raw.write(c) })
	return err
}

// remove is content if the entry is gone already.
func (v timedVault) remove(ctx context.Context, target string) error {
	_, err := timed(ctx, func() (struct{}, error) { return struct{}{}, v.raw.remove(target) })
	if errors.Is(err, errNotFound) {
		return nil
	}
	return err
}

func (v timedVault) list(ctx context.Context, filter string) ([]credential, error) {
	return timed(ctx, func() ([]credential, error) { return v.raw.list(filter) })
}
