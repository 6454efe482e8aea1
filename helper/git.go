package helper

import (
	"context"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"keyward/helper/internal/provider"
	"keyward/helper/internal/target"
	"keyward/helper/internal/vault"
)

// Store keeps a password that git has found to work. git also stores what it
// has just been given, so a token that came from keyward changes nothing.
func (h *Helper) Store(ctx context.Context, request Request, password vault.Password) error {
	l := h.resolve(request)
	mark := vault.Mark(password.Secret())
	if h.variableHolding(l.site, mark) != "" ||
		l.site.App().ID != "" && string(password.Username) == l.site.Username(provider.Secret{}, "") {
		h.trace("store %s: the token is not git's to keep", request.Target)
		return nil
	}
	home, err := h.vault.Host(ctx, l.site.Home)
	if err != nil {
		return err
	}
	own, err := h.ownRecord(ctx, l, home)
	if err != nil {
		return err
	}
	password.Path, password.Saved = request.Target.Path, h.now()
	if h.isEcho(l.site, &home, string(password.Username), mark) || h.alreadyStored(l, own, password) {
		h.trace("store %s: nothing new", request.Target)
		return nil
	}
	h.trace("store %s: saving the password", request.Target)
	return h.vault.UpdateHost(ctx, request.Target, func(host *vault.Host) {
		others := slices.DeleteFunc(host.Passwords, func(p vault.Password) bool {
			return p.Path == password.Path && p.Username == password.Username
		})
		host.Passwords = slices.Insert(others, 0, password)
	})
}

// Erase is git's word that a secret was turned down. It acts only if that
// secret is the current one. With none, it forgets all that matches.
func (h *Helper) Erase(ctx context.Context, request Request, secret *string) error {
	l := h.resolve(request)
	if secret != nil && *secret != "" {
		if err := h.Reject(ctx, request, *secret, ""); err != nil {
			return err
		}
	}
	gonePassword := func(p vault.Password) bool {
		return h.passwordMatches(l, p) && (secret == nil || p.Holds(*secret))
	}
	goneLogins := func(host *vault.Host) func(vault.Login) bool {
		if secret != nil || l.site.Home.Origin() != request.Target.Origin() {
			return func(vault.Login) bool { return false }
		}
		return h.namedLogins(l, host)
	}
	host, err := h.vault.Host(ctx, request.Target)
	if err != nil || !slices.ContainsFunc(host.Passwords, gonePassword) && !slices.ContainsFunc(host.Logins, goneLogins(&host)) {
		return err
	}
	h.trace("erase %s: forgetting what matches", request.Target)
	return h.vault.UpdateHost(ctx, request.Target, func(host *vault.Host) {
		host.Passwords = slices.DeleteFunc(host.Passwords, gonePassword)
		h.removeLogins(request.Target, host, goneLogins(host))
	})
}

// ownRecord returns the record of the request's own host. An alias shares its
// home's logins, but never a password.
func (h *Helper) ownRecord(ctx context.Context, l lookup, home vault.Host) (vault.Host, error) {
	if l.site.Home.Origin() == l.Target.Origin() {
		return home, nil
	}
	return h.vault.Host(ctx, l.Target)
}

// findPassword returns the best match, preferring one that has not expired, and
// then one for this very path.
func (h *Helper) findPassword(ctx context.Context, l lookup, home vault.Host) (*vault.Password, error) {
	if l.Client == Tool {
		return nil, nil
	}
	own, err := h.ownRecord(ctx, l, home)
	var best *vault.Password
	for i, p := range own.Passwords {
		// The config's account picks among the passwords for a whole host too.
		otherAccount := l.User == nil && l.account != "" && !strings.EqualFold(string(p.Username), l.account) &&
			(p.Path == "" || l.Target.Path == "")
		if !h.passwordMatches(l, p) || otherAccount || p.Password == nil && !l.AuthType && l.Client == Git {
			continue
		}
		if best == nil || !p.Expired(h.now()) && (best.Expired(h.now()) || p.Path != "" && p.Path == l.Target.Path && best.Path != p.Path) {
			best = &own.Passwords[i]
		}
	}
	return best, err
}

// passwordMatches is git's rule: each field of the request must be equal. But
// where git sends paths only for keyward's path rules, one password goes on
// serving each repository of the same account.
func (h *Helper) passwordMatches(l lookup, p vault.Password) bool {
	if l.User != nil && *l.User != string(p.Username) {
		return false
	}
	switch {
	case l.Target.Path == p.Path:
		return true
	case strings.HasPrefix(l.Target.Scheme, cargoScheme):
		return false // each index is a registry of its own
	case l.Target.Path == "":
		return true
	case !h.config.HasPathRules(l.Target.Origin()):
		return l.Client == Script && p.Path == ""
	}
	storedFor, _ := h.config.For(target.Target{Scheme: l.Target.Scheme, Host: l.Target.Host, Path: p.Path})
	return p.Path == "" || storedFor.Account == l.site.Config.Account || l.account != "" && strings.EqualFold(string(p.Username), l.account)
}

// alreadyStored overlooks an expiry or a refresh token that an older git has dropped.
func (h *Helper) alreadyStored(l lookup, host vault.Host, offered vault.Password) bool {
	return slices.ContainsFunc(host.Passwords, func(p vault.Password) bool {
		same := offered
		same.Path, same.Saved, same.Expiry = p.Path, p.Saved, p.Expiry
		if same.RefreshToken == "" {
			same.RefreshToken = p.RefreshToken
		}
		sameExpiry := offered.Expiry.Equal(p.Expiry) || offered.Expiry.IsZero() && !p.Expired(h.now())
		samePath := p.Path == offered.Path || offered.Path != "" && h.passwordMatches(l, p)
		return sameExpiry && samePath && reflect.DeepEqual(p, same)
	})
}

func (h *Helper) fromPassword(p *vault.Password) Credential {
	h.trace("serving the password that git stored")
	header := provider.Basic(string(p.Username), p.Secret())
	if p.Credential != "" {
		header = http.Header{"Authorization": {string(p.AuthType) + " " + string(p.Credential)}}
	}
	return Credential{Username: string(p.Username), Secret: p.Secret(), Header: header, Expiry: p.Expiry, Stored: p}
}

// expiredPassword is what git would keep of an expired password: the next
// helper in its list may be able to use the refresh token.
func (h *Helper) expiredPassword(l lookup, p *vault.Password) Credential {
	if p == nil || l.Client != Git {
		return Credential{}
	}
	h.trace("the password that git stored has expired")
	return Credential{Stored: &vault.Password{Username: p.Username, RefreshToken: p.RefreshToken, Expiry: p.Expiry}}
}
