package helper

import (
	"context"
	"os"
	"os/exec"
	"time"

	"keyward/helper/internal/desktop"
	"keyward/helper/internal/state"
	"keyward/helper/internal/target"
	"keyward/helper/internal/vault"
)

const (
	// earlyWait is how long a token that is still good waits for its successor.
	// It waits at all because some servers end the old token when they issue a new one.
	earlyWait = 2 * time.Second
	// earlyPause spares a failing server while the token is still good.
	earlyPause = 10 * time.Second
)

// renewEarly replaces a token that is still good, and gives that one back if
// the server is slow or down.
//
// Leaving a slow server in mid-request could drop a rotated token, and git waits
// for its helper to exit. So the refresh runs in a process of its own, which
// stays for the reply when this one does not.
func (h *Helper) renewEarly(ctx context.Context, l lookup, seen vault.Login) vault.Login {
	if h.pausing(seen.ID) {
		return seen
	}
	limited, cancel := context.WithTimeout(ctx, earlyWait)
	defer cancel()
	defer h.console.Waiting("a new token for " + l.site.Rule.String())()
	if err := h.awaitEarlyRenewal(limited, l, seen); err != nil {
		h.trace("going on without the early refresh: %v", err)
	}
	return h.reread(ctx, l, seen)
}

// awaitEarlyRenewal takes turns with the other processes that found the token
// due, so that only the first of them starts a refresh.
func (h *Helper) awaitEarlyRenewal(ctx context.Context, l lookup, seen vault.Login) error {
	release, err := h.state.Acquire(ctx, state.Lock{Name: "the early refresh for " + l.site.Home.Origin().URL(), Wait: earlyWait})
	if err != nil {
		return err
	}
	defer release()
	if err := h.vault.AwaitHost(ctx, l.site.Home, earlyWait); err != nil {
		return err
	}
	if renewedSince(h.reread(ctx, l, seen), seen) || h.pausing(seen.ID) || ctx.Err() != nil {
		return ctx.Err()
	}
	h.trace("starting an early refresh")
	ended, err := h.startRenewal(l.site.Rule, seen.ID, seen.Token.Issued)
	if err != nil {
		return err
	}
	select {
	case err := <-ended:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// reread returns the login as it now stands, or as it was seen if that cannot be told.
func (h *Helper) reread(ctx context.Context, l lookup, seen vault.Login) vault.Login {
	host, err := h.vault.Host(ctx, l.site.Home)
	if login := successor(&host, seen); err == nil && login != nil {
		return *login
	}
	return seen
}

// pausing reports whether a refresh of the login has failed a moment ago.
func (h *Helper) pausing(loginID string) bool {
	failure := h.state.LastFailure(loginID)
	return failure.Remaining(max(earlyPause, min(failure.RetryAfter, maxRetryAfter)), h.now()) > 0
}

func (h *Helper) spawnRenewal(rule target.Target, loginID string, issued time.Time) (<-chan error, error) {
	executable, err := os.Executable()
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(executable, h.options.RenewFlag, rule.URL(), loginID, issued.Format(time.RFC3339Nano))
	desktop.Detach(cmd)
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	return ended, nil
}

// Renew is the process that an early refresh runs in. issued tells which token is to be replaced.
func (h *Helper) Renew(ctx context.Context, t target.Target, loginID string, issued time.Time) error {
	site := h.Site(t)
	host, err := h.vault.Host(ctx, site.Home)
	if err != nil {
		return err
	}
	login := host.Login(loginID)
	replaced := login == nil || !login.Token.Issued.Equal(issued)
	if replaced || h.pausing(loginID) {
		return nil
	}
	_, err = h.renew(ctx, site, *login)
	return err
}
