package helper

import (
	"cmp"
	"context"
	"errors"
	"os"
	"os/exec"
	"time"

	"keyward/helper/internal/desktop"
	"keyward/helper/internal/fault"
	"keyward/helper/internal/oauth"
	"keyward/helper/internal/provider"
	"keyward/helper/internal/target"
	"keyward/helper/internal/vault"
)

const (
	// earlyWait is how long a token that is still good waits for its successor.
	earlyWait = 2 * time.Second
	// earlyPause spares a failing server while the token is still good.
	earlyPause = 10 * time.Second
	saveTries  = 5
)

// renew refreshes the login that the caller saw, unless another process has
// done so meanwhile, and returns the login as it then stands.
func (h *Helper) renew(ctx context.Context, site provider.Site, seen vault.Login) (vault.Login, error) {
	began := h.now()
	release, err := h.vault.LockHost(ctx, site.Home)
	if err != nil {
		return seen, err
	}
	defer release()
	host, err := h.vault.Host(ctx, site.Home)
	if err != nil {
		return seen, err
	}
	login := successor(&host, seen)
	switch {
	case login == nil:
		return seen, fault.New(fault.Refused, "%w (it was removed just now)", oauth.ErrGrantEnded)
	case login.Token.Refresh == "", renewedSince(*login, seen) && !expired(login.Token, h.now()):
		h.trace("another process has renewed the login")
		return *login, nil
	}
	if failure := h.state.LastFailure(login.ID); failure.Between(began, h.now()) {
		return seen, failure.Err()
	}
	err = h.refresh(ctx, site, &host, login)
	if err != nil && !errors.Is(err, context.Canceled) {
		err = fault.New(fault.KindOf(err), "cannot renew the login to %s: %w", site.Rule, err).
			WithHint("%s", cmp.Or(fault.HintOf(err), "the login is kept; try again, and if it goes on failing, run: keyward login --force "+site.Rule.String()))
		h.state.NoteOutcome(login.ID, h.now(), err)
		return seen, err
	}
	h.state.NoteOutcome(login.ID, h.now(), nil)
	return *login, err
}

// refresh spends the refresh token and saves the result. The caller holds the lock.
func (h *Helper) refresh(ctx context.Context, site provider.Site, host *vault.Host, login *vault.Login) error {
	// A store that cannot take the new token must be found out before the old one is spent.
	login.Renewing = h.now()
	if err := h.vault.SaveHost(ctx, site.Home, *host); err != nil {
		return err
	}
	// From here on a Ctrl-C waits, since the reply may be the only copy of the grant.
	interrupt, stop := interruptible(ctx)
	defer stop()
	ctx = context.WithoutCancel(ctx)

	h.trace("refreshing the login to %s", site.Rule)
	site, client := h.clientOf(site, *login)
	token, err := site.Provider.DialectOf(client).Refresh(ctx, login.Token)
	switch {
	case errors.Is(err, oauth.ErrGrantEnded):
		login.End(reasonOf(err))
		err = nil
	case err == nil, token.Refresh != "":
		login.SetToken(token.Over(login.Token))
	default:
		return err
	}
	return cmp.Or(h.saveOrRetry(ctx, site, *host), err, interrupt.Err())
}

// saveOrRetry tries hard, and reconnects in between, as it holds the only copy of a grant.
func (h *Helper) saveOrRetry(ctx context.Context, site provider.Site, host vault.Host) error {
	err := h.vault.SaveHost(ctx, site.Home, host)
	for try := 1; err != nil && try < saveTries; try++ {
		h.trace("cannot save the new token: %v", err)
		h.vault.Close()
		time.Sleep(100 * time.Millisecond << try)
		err = h.vault.SaveHost(ctx, site.Home, host)
	}
	return err
}

// renewEarly replaces a token that is still good, and gives that one back if
// the server is slow or down.
//
// Leaving a slow server in mid-request could drop a rotated token, and git waits
// for its helper to exit. So the refresh runs in a process of its own, which
// stays for the reply when this one does not.
func (h *Helper) renewEarly(ctx context.Context, l lookup, seen vault.Login) (vault.Login, error) {
	if h.state.LastFailure(seen.ID).Between(h.now().Add(-earlyPause), h.now()) {
		return seen, nil
	}
	if h.vault.AwaitHost(ctx, l.site.Home, 0) == nil {
		h.runRenewal(ctx, l.site, seen)
	} else if err := h.vault.AwaitHost(ctx, l.site.Home, earlyWait); err != nil {
		h.trace("not waiting for the refresh: %v", err)
	}
	host, err := h.vault.Host(ctx, l.site.Home)
	if err != nil {
		return seen, err
	}
	login := successor(&host, seen)
	if login == nil || l.freshness(login.Token, h.now()) == spent {
		return h.renew(ctx, l.site, seen)
	}
	return *login, nil
}

func (h *Helper) runRenewal(ctx context.Context, site provider.Site, seen vault.Login) {
	executable, err := os.Executable()
	cmd := exec.Command(executable, h.options.RenewFlag, site.Rule.URL(), seen.ID, seen.Token.Issued.Format(time.RFC3339Nano))
	desktop.Detach(cmd)
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		h.trace("cannot start the refresh: %v", err)
		return
	}
	exited := make(chan error, 1)
	go func() { exited <- cmd.Wait() }()
	select {
	case err := <-exited:
		h.trace("the early refresh has ended; error: %v", err)
	case <-time.After(earlyWait):
		h.trace("the early refresh goes on in the background")
	case <-ctx.Done():
	}
}

// Renew is the process that renewEarly starts. issued tells which token is to be replaced.
func (h *Helper) Renew(ctx context.Context, t target.Target, loginID string, issued time.Time) error {
	site := h.Site(t)
	host, err := h.vault.Host(ctx, site.Home)
	login := host.Login(loginID)
	if err != nil || login == nil || !login.Token.Issued.Equal(issued) ||
		h.state.LastFailure(loginID).Between(h.now().Add(-earlyPause), h.now()) {
		return err
	}
	_, err = h.renew(ctx, site, *login)
	return err
}

// successor finds a login again, or the new sign-in that has taken its place.
func successor(host *vault.Host, seen vault.Login) *vault.Login {
	if login := host.Login(seen.ID); login != nil {
		return login
	}
	for i := range host.Logins {
		if host.Logins[i].SameAccount(&seen) {
			return &host.Logins[i]
		}
	}
	return nil
}

func renewedSince(login, seen vault.Login) bool {
	return login.Token.Access != "" && (login.Token.Access != seen.Token.Access || !login.Token.Issued.Equal(seen.Token.Issued))
}

func expired(token oauth.Token, now time.Time) bool {
	return token.Access == "" || !token.Expiry.IsZero() && !now.Before(token.Expiry)
}

// clientOf returns the OAuth client that a login was made with, and the site as
// that login's provider sees it. Only the secret follows the config, since it may be rotated.
func (h *Helper) clientOf(site provider.Site, login vault.Login) (provider.Site, *oauth.Client) {
	if p, ok := provider.Named(login.Provider); ok && p.Name != site.Provider.Name {
		site = site.With(p)
	}
	client := &oauth.Client{Registration: login.Client, Quirks: site.Provider.Quirks, Remote: h.remote(site), Now: h.now}
	client.ID = cmp.Or(client.ID, site.ClientID())
	if client.ID == site.ClientID() {
		client.Secret = cmp.Or(site.ClientSecret(), client.Secret)
	}
	return site, client
}
