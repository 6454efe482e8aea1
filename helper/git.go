package helper

import (
	"context"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"keyward/helper/internal/provider"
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
	if h.handedOut(l.site, &home, mark) || h.alreadyStored(l, own, password) {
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
	goneLogin := func(login vault.Login) bool {
		// An erase for one repository spares the accounts that rules give to other paths.
		elsewhere := request.Target.Path != "" && l.account == "" && h.claimedByPath(l.site, &login)
		return secret == nil && l.site.Home.Origin() == request.Target.Origin() && l.covers(&login) && !elsewhere
	}
	host, err := h.vault.Host(ctx, request.Target)
	if err != nil || !slices.ContainsFunc(host.Passwords, gonePassword) && !slices.ContainsFunc(host.Logins, goneLogin) {
		return err
	}
	h.trace("erase %s: forgetting what matches", request.Target)
	return h.vault.UpdateHost(ctx, request.Target, func(host *vault.Host) {
		host.Passwords = slices.DeleteFunc(host.Passwords, gonePassword)
		h.removeLogins(request.Target, host, goneLogin)
	})
}

// covers reports whether a login is among those that an erase or a logout
// names. With no account and no path, that is every login of the host.
func (l lookup) covers(login *vault.Login) bool {
	everyPath := l.site.Home.Path == ""
	if !everyPath && !strings.EqualFold(login.Path, l.site.Rule.Path) {
		return false
	}
	return l.account == "" || everyPath && l.User == nil || login.Is(l.account)
}

// ownRecord returns the record of the request's own host. An alias shares its
// home's logins, but never a password.
func (h *Helper) ownRecord(ctx context.Context, l lookup, home vault.Host) (vault.Host, error) {
	if l.site.Home.Origin() == l.Target.Origin() {
		return home, nil
	}
	return h.vault.Host(ctx, l.Target)
}

// findPassword returns the best match, preferring one that has not expired.
func (h *Helper) findPassword(ctx context.Context, l lookup, home vault.Host) (*vault.Password, error) {
	if l.Client == Tool {
		return nil, nil
	}
	own, err := h.ownRecord(ctx, l, home)
	var best *vault.Password
	for i, p := range own.Passwords {
		// The config's account picks among passwords too, but not against one stored for this very path.
		otherAccount := l.User == nil && l.account != "" && !strings.EqualFold(string(p.Username), l.account) &&
			(p.Path == "" || p.Path != l.Target.Path)
		if !h.passwordMatches(l, p) || otherAccount || p.Password == nil && !l.AuthType && l.Client == Git {
			continue
		}
		if best == nil || best.Expired(h.now()) && !p.Expired(h.now()) {
			best = &own.Passwords[i]
		}
	}
	return best, err
}

// passwordMatches is git's rule: each field of the request must be equal. But
// where git sends paths only for keyward's path rules, a password for the host,
// or for a rule's account, goes on serving each repository.
func (h *Helper) passwordMatches(l lookup, p vault.Password) bool {
	if l.User != nil && *l.User != string(p.Username) {
		return false
	}
	if l.Target.Path == "" || l.Target.Path == p.Path {
		return true
	}
	pathIsIncidental := l.Client == Script || h.config.HasPathRules(l.Target.Origin())
	return pathIsIncidental && (p.Path == "" || l.account != "" && strings.EqualFold(string(p.Username), l.account))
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
