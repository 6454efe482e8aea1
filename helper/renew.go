package helper

import (
	"cmp"
	"context"
	"errors"
	"time"

	"keyward/helper/internal/fault"
	"keyward/helper/internal/oauth"
	"keyward/helper/internal/provider"
	"keyward/helper/internal/remote"
	"keyward/helper/internal/state"
	"keyward/helper/internal/vault"
)

const (
	// A Retry-After is obeyed up to maxRetryAfter. Its last briefRetryAfter is
	// waited out, and before that a refresh fails at once.
	maxRetryAfter   = 5 * time.Minute
	briefRetryAfter = 5 * time.Second
	failurePoll     = 100 * time.Millisecond
	// saveTries, with doubling pauses, outlast the restart of a keyring.
	saveTries = 9
	// keptMarks is how many marks of old tokens a login keeps at least. Older ones move to the state folder.
	keptMarks = 16
)

// renew refreshes the login that the caller saw, unless another process has
// done so meanwhile, and returns the login as it then stands.
func (h *Helper) renew(ctx context.Context, site provider.Site, seen vault.Login) (vault.Login, error) {
	earlier := h.state.LastFailure(seen.ID)
	if err := h.obeyRetryAfter(ctx, earlier); err != nil {
		return seen, err
	}
	release, err := h.lockForRenewal(ctx, site, seen.ID, earlier)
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
	if failure := h.state.LastFailure(login.ID); failure.Follows(earlier) {
		return seen, failure.Err()
	}
	// From here on a signal waits, since the reply may be the only copy of the grant.
	resume := h.holdSignals()
	err = h.refresh(ctx, site, &host, login)
	if errors.Is(err, oauth.ErrGrantEnded) || errors.Is(err, context.Canceled) {
		return seen, cmp.Or(resume(), err) // nothing was sent, so there is no failure to share
	}
	if err != nil {
		kept := "the login is kept; try again, and if it goes on failing, " + lookup{site: site, account: login.Account()}.loginHint() + " --force"
		err = fault.New(fault.KindOf(err), "cannot renew the login to %s: %w", site.Rule, err).WithHint("%s", cmp.Or(fault.HintOf(err), kept))
	}
	h.state.NoteOutcome(login.ID, h.now(), err)
	return *login, cmp.Or(resume(), err)
}

func (h *Helper) obeyRetryAfter(ctx context.Context, failure state.Failure) error {
	left := failure.Remaining(min(failure.RetryAfter, maxRetryAfter), h.now())
	if left == 0 {
		return nil
	}
	if left > briefRetryAfter {
		return fault.New(failure.Kind, "%s", failure.Message).
			WithHint("the login is kept; the server asks for a pause, so try again in %s", left.Round(time.Second))
	}
	defer h.console.Waiting("the end of the pause that the server asked for")()
	select {
	case <-time.After(left):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// lockForRenewal takes the host's lock, or shares the failure of the refresh that
// it waits behind. The lock has no queue, so without that a waiter could sit
// through one newcomer's time-out after another.
func (h *Helper) lockForRenewal(ctx context.Context, site provider.Site, loginID string, earlier state.Failure) (release func(), err error) {
	waiting, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go func() {
		for {
			select {
			case <-waiting.Done():
				return
			case <-time.After(failurePoll):
				if failure := h.state.LastFailure(loginID); failure.Follows(earlier) {
					stop(failure.Err())
				}
			}
		}
	}()
	if release, err = h.vault.LockHost(waiting, site.Home); err != nil {
		return nil, cmp.Or(context.Cause(waiting), err)
	}
	return release, nil
}

// refresh spends the refresh token and saves the result. The caller holds the lock.
func (h *Helper) refresh(ctx context.Context, site provider.Site, host *vault.Host, login *vault.Login) error {
	if err := h.completeAdopted(ctx, site, login); err != nil {
		return err
	}
	h.moveOldMarks(site, login)
	unanswered := login.Renewing
	// A store that cannot take the new token must be found out before the old one is spent.
	login.Renewing = h.now()
	if err := h.vault.SaveHost(ctx, site.Home, *host); err != nil {
		return err
	}
	ctx = context.WithoutCancel(ctx)
	h.trace("refreshing the login to %s", site.Rule)
	site, client := h.clientOf(site, *login)
	token, err := site.Provider.DialectOf(client).Refresh(ctx, login.Token)
	switch {
	case errors.Is(err, oauth.ErrGrantEnded):
		login.End(reasonOf(err) + suspicion(unanswered))
		return h.vault.SaveHost(ctx, site.Home, *host)
	case err == nil:
		login.SetToken(token.Over(login.Token))
	case token.Refresh != "":
		login.Token.Refresh, login.Token.RefreshExpiry, login.Renewing = token.Refresh, token.RefreshExpiry, time.Time{}
	case remote.HadNoEffect(err):
		login.Renewing = unanswered
		return cmp.Or(err, h.vault.SaveHost(ctx, site.Home, *host))
	default:
		return err
	}
	return cmp.Or(h.saveOrRetry(ctx, site, *host), err)
}

// suspicion explains a refusal that follows a refresh whose outcome was never saved.
func suspicion(unanswered time.Time) string {
	if unanswered.IsZero() {
		return ""
	}
	return "; the reply to the refresh at " + unanswered.UTC().Format(time.DateTime) + " UTC was lost, and may have held the next token"
}

// moveOldMarks keeps a login's record small without forgetting what it handed out.
func (h *Helper) moveOldMarks(site provider.Site, login *vault.Login) {
	if old := len(login.Retired) - keptMarks; old >= keptMarks && h.state.Retire(site.Home.Origin().URL(), login.Retired[:old], h.now()) == nil {
		login.Retired = login.Retired[old:]
	}
}

// saveOrRetry tries hard, and reconnects in between, as it holds the only copy of a grant.
func (h *Helper) saveOrRetry(ctx context.Context, site provider.Site, host vault.Host) error {
	defer h.console.Waiting("the store to take the new token")()
	err := h.vault.SaveHost(ctx, site.Home, host)
	for try := 1; err != nil && try < saveTries; try++ {
		h.trace("cannot save the new token: %v", err)
		h.vault.Close()
		time.Sleep(20 * time.Millisecond << try)
		err = h.vault.SaveHost(ctx, site.Home, host)
	}
	if err != nil {
		return fault.New(fault.Store, "the new token could not be saved, so you may have to sign in again: %w", err).
			WithHint("%s", cmp.Or(fault.HintOf(err), "run: keyward doctor"))
	}
	return nil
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
	return login.Token.Access != seen.Token.Access || !login.Token.Issued.Equal(seen.Token.Issued)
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
	if client.ID == site.ClientID() && site.StillUses(client.Endpoints) {
		client.Secret = cmp.Or(site.ClientSecret(), client.Secret)
	}
	return site, client
}
