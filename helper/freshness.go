package helper

import (
	"time"

	"keyward/helper/internal/oauth"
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

// bearer returns the token that the request wants of a login, and its expiry.
func (l lookup) bearer(token oauth.Token) (string, time.Time) {
	if wanted := l.site.Config.IDToken; l.IDToken && wanted != nil && *wanted {
		return token.IDToken, token.IDExpiry
	}
	return token.Access, token.Expiry
}

func expired(token oauth.Token, now time.Time) bool {
	if token.Access == "" {
		return true
	}
	return !token.Expiry.IsZero() && !now.Before(token.Expiry)
}
