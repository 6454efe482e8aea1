package blocking

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

func slowAnswer() (int, error) {
	time.Sleep(time.Minute)
	return 42, nil
}

func TestWaitAgainAfterTimeout(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		call := Start(t.Context(), slowAnswer)
		if _, err := call.Wait(t.Context(), time.Second); !errors.Is(err, ErrTimeout) {
			t.Errorf("first Wait: %v, want ErrTimeout", err)
		}
		if got, err := call.Wait(t.Context(), time.Hour); got != 42 || err != nil {
			t.Errorf("second Wait = %v, %v; want 42", got, err)
		}
	})
}

func TestContextEndsTheWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, err := Start(ctx, slowAnswer).Wait(ctx, time.Hour); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("Wait: %v, want the context's error", err)
		}
		time.Sleep(time.Minute) // Let the call end.
	})
}

func TestEndedContextStartsNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	call := Start(ctx, func() (int, error) { return 42, nil })
	if _, err := call.Wait(t.Context(), time.Hour); !errors.Is(err, context.Canceled) {
		t.Errorf("Wait: %v, want context.Canceled", err)
	}
}
