package helper

import (
	"context"
	"errors"
	"fmt"
	"time"

	"keyward/helper/internal/config"
	"keyward/helper/internal/fault"
	"keyward/helper/internal/oauth"
	"keyward/helper/internal/remote"
	"keyward/helper/internal/vault"
)

// serve answers from a login, renewing it if need be. It fails with
// oauth.ErrGrantEnded if only a new sign-in can help.
func (h *Helper) serve(ctx context.Context, l lookup, login vault.Login) (Credential, error) {
	if login.Method == config.FlowApp {
		return h.mint(ctx, l, &login)
	}
	if login.CanRefresh() && l.freshness(login.Token, h.now()) == due {
		login = h.renewEarly(ctx, l, login)
	}
	if login.CanRefresh() && l.freshness(login.Token, h.now()) == spent {
		renewed, err := h.renewSpent(ctx, l, login)
		if err != nil {
			return Credential{}, err
		}
		login = renewed
	}
	if err := l.checkServable(login, h.now()); err != nil {
		return Credential{}, err
	}
	return h.fromLogin(l, login), nil
}

// renewSpent replaces a token that will not do. One that was only rejected may
// be good for other repositories, so it still serves those during an outage.
func (h *Helper) renewSpent(ctx context.Context, l lookup, seen vault.Login) (vault.Login, error) {
	login, err := h.renew(ctx, l.site, seen)
	if err == nil && login.CanRefresh() && expired(login.Token, h.now()) {
		login, err = h.renew(ctx, l.site, login) // a token of a second or two can end while it is saved
	}
	if fault.KindOf(err) == fault.Network && l.canStandIn(seen.Token, h.now()) {
		h.console.Warn("%v; going on with a token that has been rejected once", err)
		return seen, nil
	}
	return login, err
}

// canStandIn reports whether all that is wrong with a token is the rejection of some other request.
func (l lookup) canStandIn(token oauth.Token, now time.Time) bool {
	token.Rejected = false
	return l.freshness(token, now) != spent && vault.Mark(token.Access) != l.Rejected
}

// checkServable says why a login will not do, once it is as fresh as it can be made.
func (l lookup) checkServable(login vault.Login, now time.Time) error {
	secret, expiry := l.bearer(login.Token)
	left := expiry.Sub(now)
	lapsed := !expiry.IsZero() && left <= 0
	tooShort := !expiry.IsZero() && left <= l.MinTTL
	switch {
	case login.Ended != "":
		return endedError(login.Ended)
	case secret == "" && login.Token.Access != "":
		return fault.New(fault.Usage, "the login to %s has no ID token", l.name()).
			WithHint(`add "openid" to its scopes, then %s`, l.loginHint())
	case secret == "", lapsed && !login.CanRefresh():
		return oauth.ErrGrantEnded
	case lapsed && secret == login.Token.IDToken:
		return endedError("its ID token has expired, and a refresh brings no new one")
	case tooShort:
		return fault.New(fault.Refused, "the freshest token to be had for %s is good for %s, which is too short",
			l.name(), max(left, 0).Round(time.Second))
	}
	return nil
}

func endedError(reason string) error { return fmt.Errorf("%w (%s)", oauth.ErrGrantEnded, reason) }

// reasonOf words why a grant ended, for the record.
func reasonOf(err error) string {
	if refusal, ok := errors.AsType[*remote.Refusal](err); ok {
		return refusal.Error()
	}
	return err.Error()
}
