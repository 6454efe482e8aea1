package helper

import (
	"context"
	"slices"

	"keyward/helper/internal/config"
	"keyward/helper/internal/importer"
	"keyward/helper/internal/provider"
	"keyward/helper/internal/vault"
)

const handedOutNote = "it is a copy of a token that keyward handed out"

// isOwnToken reports whether a secret is a login's passing token, of which
// another helper kept a copy. As a password it would outlive the login.
func (h *Helper) isOwnToken(site provider.Site, home *vault.Host, secret string) bool {
	mark := vault.Mark(secret)
	if holder := home.Holder(mark); holder != nil && holder.Method == config.FlowToken {
		return false
	}
	return h.handedOut(site, home, mark)
}

// passwordAdoptee becomes a password that git stored.
type passwordAdoptee struct {
	h *Helper
	importer.Credential
}

func (a passwordAdoptee) slot() adoptionSlot {
	return adoptionSlot{a.Kind(), a.Target.URL(), string(a.Password.Username)}
}

func (a passwordAdoptee) secrets() [2]string {
	return [2]string{a.Password.Secret(), string(a.Password.RefreshToken)}
}

func (a passwordAdoptee) rival(host *vault.Host) int {
	return slices.IndexFunc(host.Passwords, func(p vault.Password) bool {
		return p.Path == a.Password.Path && p.Username == a.Password.Username
	})
}

func (a passwordAdoptee) compare(ctx context.Context) (Outcome, string, error) {
	l := a.h.resolve(Request{Client: Git, Target: a.Target})
	home, err := a.h.vault.Host(ctx, l.site.Home)
	if err != nil {
		return "", "", err
	}
	own, err := a.h.ownRecord(ctx, l, home)
	i, note := a.rival(&own), ""
	if login := a.h.selectLogin(l, &home); login != nil && login.Ended == "" {
		note = "keyward's login to this host is served first, unless a request names another user"
	}
	switch {
	case i >= 0 && own.Passwords[i].Secret() == a.Password.Secret() &&
		(a.Password.RefreshToken == "" || a.Password.RefreshToken == own.Passwords[i].RefreshToken):
		return AlreadyThere, "", err
	case a.h.isOwnToken(l.site, &home, a.Password.Secret()):
		return Skipped, handedOutNote, err
	case i >= 0:
		return Conflict, "", err
	}
	return Imported, note, err
}

func (a passwordAdoptee) save(ctx context.Context, overwrite bool) error {
	home, err := a.h.vault.Host(ctx, a.h.Site(a.Target).Home)
	if err != nil {
		return err
	}
	password := *a.Password
	return a.h.vault.UpdateHost(ctx, a.Target, func(host *vault.Host) {
		switch i := a.rival(host); {
		case i < 0:
			password.Saved = a.h.rankBehind(vault.Host{Logins: home.Logins})
			host.Passwords = append(host.Passwords, password)
		case overwrite:
			password.Saved = host.Passwords[i].Saved
			host.Passwords[i] = password
		}
	})
}

// registryAdoptee becomes a record that docker stored.
type registryAdoptee struct {
	h *Helper
	importer.Credential
}

func (a registryAdoptee) slot() adoptionSlot { return adoptionSlot{a.Kind(), a.Target.URL(), ""} }

func (a registryAdoptee) secrets() [2]string {
	return [2]string{a.Registry.Username, a.Registry.Secret}
}

// owner returns the site whose login serves the registry, and its record.
func (a registryAdoptee) owner(ctx context.Context) (provider.Site, vault.Host, error) {
	request, _ := a.h.registryRequest(a.Target)
	site := a.h.Site(request.Target)
	home, err := a.h.vault.Host(ctx, site.Home)
	return site, home, err
}

func (a registryAdoptee) compare(ctx context.Context) (Outcome, string, error) {
	site, home, err := a.owner(ctx)
	if err != nil {
		return "", "", err
	}
	switch held, err := a.h.vault.Registry(ctx, a.Target); {
	case err != nil:
		return "", "", err
	case [2]string{held.Username, held.Secret} == a.secrets():
		return AlreadyThere, "", nil
	case a.h.isOwnToken(site, &home, a.Registry.Secret):
		return Skipped, handedOutNote, nil
	case held.Server != "":
		return Conflict, "", nil
	}
	return Imported, "", nil
}

func (a registryAdoptee) save(ctx context.Context, overwrite bool) error {
	_, home, err := a.owner(ctx)
	if err != nil {
		return err
	}
	if held, err := a.h.vault.Registry(ctx, a.Target); err != nil || held.Server != "" && !overwrite {
		return err
	}
	record := *a.Registry
	record.Saved = a.h.rankBehind(vault.Host{Logins: home.Logins})
	return a.h.vault.SaveRegistry(ctx, a.Target, record)
}
