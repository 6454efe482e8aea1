package helper

import (
	"context"
	"strings"
	"time"

	"keyward/helper/internal/target"
	"keyward/helper/internal/vault"
)

// findPassword returns the best of git's passwords for the request, or nil.
func (h *Helper) findPassword(ctx context.Context, l lookup, home vault.Host) (*vault.Password, error) {
	if l.Client == Tool {
		return nil, nil
	}
	own, err := h.ownRecord(ctx, l, home)
	if err != nil {
		return nil, err
	}
	var best *vault.Password
	for i, p := range own.Passwords {
		if !h.passwordMatches(l, p) || l.wantsOtherAccount(p) || !l.canTake(p) {
			continue
		}
		if best == nil || l.isBetter(p, *best, h.now()) {
			best = &own.Passwords[i]
		}
	}
	return best, nil
}

// ownRecord returns the record of the request's own host. An alias shares its
// home's logins, but never a password.
func (h *Helper) ownRecord(ctx context.Context, l lookup, home vault.Host) (vault.Host, error) {
	if l.site.Home.Origin() == l.Target.Origin() {
		return home, nil
	}
	return h.vault.Host(ctx, l.Target)
}

// passwordMatches is git's rule: each field of the request must be equal. But
// where git sends paths only for keyward's path rules, one password goes on
// serving each repository of the same account.
func (h *Helper) passwordMatches(l lookup, p vault.Password) bool {
	if !l.allowsUser(string(p.Username)) {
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
	return p.Path == "" || storedFor.Account == l.site.Config.Account || l.hasAccountOf(p)
}

// wantsOtherAccount lets the config's account pick among the passwords for a whole host too.
func (l lookup) wantsOtherAccount(p vault.Password) bool {
	if l.User != nil || l.account == "" {
		return false
	}
	wholeHost := p.Path == "" || l.Target.Path == ""
	return wholeHost && !l.hasAccountOf(p)
}

// canTake keeps a bare credential from a git that knows only passwords.
func (l lookup) canTake(p vault.Password) bool {
	return p.Password != nil || l.AuthType || l.Client != Git
}

// isBetter prefers a password that has not expired, and then one for this very path.
func (l lookup) isBetter(p, best vault.Password, now time.Time) bool {
	switch {
	case p.Expired(now):
		return false
	case best.Expired(now):
		return true
	}
	return l.hasPathOf(p) && !l.hasPathOf(best)
}

func (l lookup) hasPathOf(p vault.Password) bool { return p.Path != "" && p.Path == l.Target.Path }

func (l lookup) hasAccountOf(p vault.Password) bool {
	return l.account != "" && strings.EqualFold(string(p.Username), l.account)
}

// prefers reports whether a password goes before a login. git stores whatever
// has worked, such as one repository's deploy token in a URL, and that must not
// take over the host. So it must be newer, and asked for by its user name or path.
func (l lookup) prefers(password *vault.Password, login *vault.Login) bool {
	named := l.User != nil || l.hasPathOf(*password)
	return named && password.Saved.After(login.SignedIn) && l.loginID == ""
}
