package helper

import (
	"context"
	"errors"
	"fmt"
	"time"

	"keyward/helper/internal/config"
	"keyward/helper/internal/fault"
	"keyward/helper/internal/oauth"
	"keyward/helper/internal/provider"
	"keyward/helper/internal/remote"
	"keyward/helper/internal/vault"
)

const (
	clockSkew     = 30 * time.Second
	renewalMargin = 30*time.Second + clockSkew
)

// freshness is how near its end a token is.
type freshness int

const (
	spent freshness = iota
	due             // still good, but it is time to renew
	fresh
)

// bearer returns the token that the request wants of a login, and its expiry.
func (l lookup) bearer(token oauth.Token) (string, time.Time) {
	if wanted := l.site.Config.IDToken; l.IDToken && wanted != nil && *wanted {
		return token.IDToken, token.IDExpiry
	}
	return token.Access, token.Expiry
}

func (l lookup) freshness(token oauth.Token, now time.Time) freshness {
	secret, expiry := l.bearer(token)
	switch left := expiry.Sub(now); {
	case secret == "", token.Rejected:
		return spent
	case expiry.IsZero():
		return fresh
	case left <= l.MinTTL:
		return spent
	case left <= min(renewalMargin, expiry.Sub(token.Issued)/2):
		return due
	case token.Issued.Sub(now) > clockSkew:
		return due // the clock was set back, so the token's age is unknown
	}
	return fresh
}

// serve answers from a login, renewing it if need be. It fails with
// oauth.ErrGrantEnded if only a new sign-in can help.
func (h *Helper) serve(ctx context.Context, l lookup, login vault.Login) (Credential, error) {
	if login.Method == config.FlowApp {
		return h.mint(ctx, l, &login)
	}
	if login.Token.Refresh == "" {
		return h.fromLogin(l, login)
	}
	if l.freshness(login.Token, h.now()) == due {
		login = h.renewEarly(ctx, l, login)
	}
	var err error
	if login.Token.Refresh != "" && l.freshness(login.Token, h.now()) == spent {
		login, err = h.renewSpent(ctx, l, login)
	}
	if err != nil {
		return Credential{}, err
	}
	return h.fromLogin(l, login)
}

// renewSpent replaces a token that will not do. One that was only rejected may
// be good for other repositories, so it still serves those during an outage.
func (h *Helper) renewSpent(ctx context.Context, l lookup, seen vault.Login) (vault.Login, error) {
	standsIn := func() bool {
		token := seen.Token
		token.Rejected = false
		return l.freshness(token, h.now()) != spent && vault.Mark(token.Access) != l.Rejected
	}
	login, err := h.renew(ctx, l.site, seen)
	if err == nil && login.Token.Refresh != "" && expired(login.Token, h.now()) {
		login, err = h.renew(ctx, l.site, login) // a token of a second or two can end while it is saved
	}
	if fault.KindOf(err) == fault.Network && standsIn() {
		h.console.Warn("%v; going on with a token that has been rejected once", err)
		return seen, nil
	}
	return login, err
}

func (h *Helper) fromLogin(l lookup, login vault.Login) (Credential, error) {
	secret, expiry := l.bearer(login.Token)
	switch left := expiry.Sub(h.now()); {
	case login.Ended != "":
		return Credential{}, endedError(login)
	case secret == "" && login.Token.Access != "":
		return Credential{}, fault.New(fault.Usage, "the login to %s has no ID token", l.name()).
			WithHint(`add "openid" to its scopes, then %s`, l.loginHint())
	case secret == "" || !expiry.IsZero() && left <= 0 && login.Token.Refresh == "":
		return Credential{}, oauth.ErrGrantEnded
	case secret == login.Token.IDToken && !expiry.IsZero() && left <= 0:
		return Credential{}, fmt.Errorf("%w (its ID token has expired, and a refresh brings no new one)", oauth.ErrGrantEnded)
	case !expiry.IsZero() && left <= l.MinTTL:
		return Credential{}, fault.New(fault.Refused, "the freshest token to be had for %s is good for %s, which is too short",
			l.name(), max(left, 0).Round(time.Second))
	}
	h.trace("serving the login of %q", login.Account())
	credential := l.present(provider.Secret{Token: secret, IsKey: login.Method == config.FlowToken, Owner: login.Identity})
	credential.Expiry, credential.login = expiry, &login
	if login.Token.Refresh != "" {
		credential.Mark = vault.Mark(login.Token.Access)
	}
	return credential, nil
}

func endedError(login vault.Login) error {
	return fmt.Errorf("%w (%s)", oauth.ErrGrantEnded, login.Ended)
}

// reasonOf words why a grant ended, for the record.
func reasonOf(err error) string {
	if refusal, ok := errors.AsType[*remote.Refusal](err); ok {
		return refusal.Error()
	}
	return err.Error()
}
