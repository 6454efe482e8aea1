// Package blocking puts a deadline on a call into the operating system that
// cannot be interrupted. The call runs aside, and the caller stops waiting.
// A call that was given up may still take effect, until the process exits.
package blocking

import (
	"context"
	"errors"
	"time"
)

// ErrTimeout means that the call has not returned yet.
var ErrTimeout = errors.New("no answer in time")

// Call is a call under way.
type Call[T any] struct {
	done  chan struct{}
	value T
	err   error
}

// Start runs f aside, unless ctx has ended already.
func Start[T any](ctx context.Context, f func() (T, error)) *Call[T] {
	call := &Call[T]{done: make(chan struct{}), err: ctx.Err()}
	if call.err != nil {
		close(call.done)
		return call
	}
	go func() {
		defer close(call.done)
		call.value, call.err = f()
	}()
	return call
}

// Wait returns the call's result, the error of ctx, or ErrTimeout after limit.
// It may be called again to wait longer.
func (c *Call[T]) Wait(ctx context.Context, limit time.Duration) (T, error) {
	var none T
	select {
	case <-c.done:
		return c.value, c.err
	case <-ctx.Done():
		return none, ctx.Err()
	case <-time.After(limit):
		return none, ErrTimeout
	}
}
