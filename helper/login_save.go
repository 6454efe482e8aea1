package helper

import (
	"context"
	"crypto/rand"
	"slices"

	"keyward/helper/internal/config"
	"keyward/helper/internal/fault"
	"keyward/helper/internal/provider"
	"keyward/helper/internal/vault"
)

// saveLogin puts a login in the place of that account's last. If somebody other
// than the wanted account has signed in, their login is kept too, with an error.
func (h *Helper) saveLogin(ctx context.Context, l lookup, login vault.Login, makeDefault bool, clients ...vault.Client) (vault.Login, error) {
	login.ID, login.Path, login.Provider, login.SignedIn = rand.Text(), l.site.Rule.Path, l.site.Provider.Name, h.now()
	if login.Identity.Account() == "" {
		login.Label = l.account
	}
	err := h.vault.UpdateHost(ctx, l.site.Home, func(host *vault.Host) {
		keepClients(host, clients...)
		// With no account named, this sign-in is for the place of the default.
		if old := h.selectLogin(l, host); l.account == "" && old != nil {
			makeDefault = makeDefault || !old.SameAccount(&login)
		}
		replaced := func(old vault.Login) bool {
			// A login with no name can only be reached as the default, so a new default ends it.
			unreachable := makeDefault && old.Path == login.Path && old.Account() == ""
			return old.SameAccount(&login) || unreachable
		}
		place := slices.IndexFunc(host.Logins, replaced)
		if place >= 0 {
			login.Team = host.Logins[place].Team
		}
		h.removeLogins(l.site.Home, host, replaced)
		switch {
		case makeDefault:
			place = 0
		case place < 0:
			place = len(host.Logins)
		}
		host.Logins = slices.Insert(host.Logins, place, login)
	})
	if err != nil {
		return vault.Login{}, err
	}
	if l.account != "" && !login.Is(l.account) {
		return login, fault.New(fault.Refused, "%s signed in to %s, but %s was asked for; that login is kept under its own name",
			login.Account(), l.site.Rule, l.account).WithHint("switch to %s in the browser, then %s", l.account, l.loginHint())
	}
	return login, nil
}

// remember writes down what the next sign-in would otherwise have to be told again.
func (h *Helper) remember(site provider.Site, clientID string) {
	var settings []config.Setting
	// git may run where the variable that names the host is not set.
	written := provider.Resolve(h.config, noVariables, site.Rule)
	if site.Config.Issuer != written.Config.Issuer {
		settings = append(settings, config.Text("issuer", site.Config.Issuer))
	}
	if site.Provider.Name != written.Provider.Name {
		settings = append(settings, config.Text("provider", site.Provider.Name))
	}
	if clientID != "" && site.Config.ClientID == "" && clientID != site.ClientID() {
		settings = append(settings, config.Text("client_id", clientID))
	}
	if settings == nil {
		return
	}
	err := config.SetHost(h.ConfigFile(), site.Rule, settings...)
	if err == nil {
		err = h.loadConfig()
	}
	if err != nil {
		h.console.Warn("cannot remember the settings for %s: %v", site.Rule, err)
	}
}
