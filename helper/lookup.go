package helper

import (
	"strings"

	"keyward/helper/internal/provider"
	"keyward/helper/internal/vault"
)

// lookup is a request, with the site and the account that it resolves to.
type lookup struct {
	Request
	site provider.Site
	// account is empty for the host's default.
	account string
	// loginID pins one login, when a request follows up on an earlier answer.
	loginID string
	// isRegistry is set if the target is a registry, and site is the host that lists it.
	isRegistry bool
}

func (h *Helper) resolve(request Request) lookup {
	l := lookup{Request: request, site: h.Site(request.Target), account: request.user()}
	if request.Client == Script && l.site.Provider.Name == "" {
		if owner, listed := h.config.RegistryOwner(request.Target); listed {
			l.site, l.isRegistry = h.Site(owner), true
		}
	}
	// A name that the user typed is always an account. One from git may not be.
	placeholder := request.Client == Git && l.site.IsPlaceholder(l.account)
	if l.account == "" || placeholder {
		l.account = l.site.Config.Account
	}
	return l
}

// selectLogin picks by the account that the request or a path rule names, and
// else takes the first login that no path rule has set aside for itself.
func (h *Helper) selectLogin(l lookup, host *vault.Host) *vault.Login {
	if pinned := host.Login(l.loginID); pinned != nil {
		return pinned
	}
	var claimed *vault.Login
	for i := range host.Logins {
		login := &host.Logins[i]
		if !strings.EqualFold(login.Path, l.site.Rule.Path) {
			continue
		}
		switch {
		case l.account != "":
			if login.Is(l.account) {
				return login
			}
		case !h.claimedByPath(l.site, login):
			return login
		case claimed == nil:
			claimed = login
		}
	}
	return claimed
}

func (h *Helper) claimedByPath(site provider.Site, login *vault.Login) bool {
	for _, rule := range h.config.Rules {
		if rule.Target.Path != "" && rule.Target.Origin() == site.Home.Origin() && login.Is(rule.Host.Account) {
			return true
		}
	}
	return false
}
