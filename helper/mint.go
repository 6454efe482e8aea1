package helper

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"keyward/backends"
	"keyward/helper/internal/config"
	"keyward/helper/internal/fault"
	"keyward/helper/internal/githubapp"
	"keyward/helper/internal/oauth"
	"keyward/helper/internal/provider"
	"keyward/helper/internal/vault"
)

// mint answers with a GitHub App's token. login is nil if the variables or the
// config name the app; that works with no store, or a locked one, and then caches nothing.
func (h *Helper) mint(ctx context.Context, l lookup, login *vault.Login) (Credential, error) {
	app := l.site.App()
	if login != nil {
		app = login.App.NarrowedBy(app)
	}
	host, storeErr := h.vault.Host(ctx, l.site.Home)
	scope := app.Scope(l.site.Home.Path)
	token := cachedToken(host, scope)
	if age := l.freshness(token, h.now()); age != fresh {
		if age == due { // the old token will do if the server is slow
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeout(ctx, earlyWait)
			defer cancel()
		}
		complete, err := completeApp(l.site, host, app)
		if err != nil {
			return Credential{}, cmp.Or(storeErr, err) // the key may be in the store
		}
		switch minted, err := h.mintOnce(ctx, l, complete, scope, storeErr); {
		case err == nil:
			token = minted
		case age == due && fault.KindOf(err) == fault.Network:
			h.trace("going on with the old token: %v", err)
		default:
			return Credential{}, err
		}
	}
	if l.freshness(token, h.now()) == spent {
		return Credential{}, fault.New(fault.Refused, "a new token of app %s is good for %s, which is too short",
			app.ID, max(token.Expiry.Sub(h.now()), 0).Round(time.Second))
	}
	h.trace("serving a token of app %s", app.ID)
	credential := l.present(provider.Secret{Token: token.Access})
	credential.Expiry, credential.Mark, credential.login = token.Expiry, vault.Mark(token.Access), login
	return credential, nil
}

func cachedToken(host vault.Host, scope string) oauth.Token {
	if i := slices.IndexFunc(host.Minted, func(m vault.Minted) bool { return m.Scope == scope }); i >= 0 {
		return host.Minted[i].Token
	}
	return oauth.Token{}
}

// mintOnce takes the host's lock, so that many processes share one token. The
// cache is only that: where it cannot be locked or written, a token is still minted.
func (h *Helper) mintOnce(ctx context.Context, l lookup, app githubapp.App, scope string, storeErr error) (oauth.Token, error) {
	client := h.appClient(l.site, app)
	var release func()
	if storeErr == nil {
		release, storeErr = h.vault.LockHost(ctx, l.site.Home)
	}
	if storeErr != nil {
		h.trace("minting with no cache: %v", storeErr)
		return client.Mint(ctx, l.site.Home.Path)
	}
	defer release()
	host, err := h.vault.Host(ctx, l.site.Home)
	if err != nil {
		return oauth.Token{}, err
	}
	if token := cachedToken(host, scope); l.freshness(token, h.now()) == fresh {
		return token, nil
	}
	token, err := client.Mint(ctx, l.site.Home.Path)
	if err != nil {
		return oauth.Token{}, err
	}
	host.Minted = slices.DeleteFunc(host.Minted, func(m vault.Minted) bool {
		stale := m.Scope == scope || expired(m.Token, h.now())
		if stale {
			host.Retire(vault.Mark(m.Token.Access))
		}
		return stale
	})
	host.Minted = append(host.Minted, vault.Minted{Scope: scope, Token: token})
	if err := h.vault.SaveHost(ctx, l.site.Home, host); err != nil && !errors.Is(err, backends.ErrNoStore) {
		h.console.Warn("cannot keep the app's token for next time: %v", err)
	}
	return token, nil
}

func (h *Helper) appClient(site provider.Site, app githubapp.App) *githubapp.Client {
	return &githubapp.Client{App: app, API: site.API, Remote: h.remote(site), Now: h.now}
}

// loadApp is completeApp for a caller that has not read the site's record.
func (h *Helper) loadApp(ctx context.Context, site provider.Site, app githubapp.App) (githubapp.App, error) {
	host, err := h.vault.Host(ctx, site.Home)
	if err != nil {
		return app, err
	}
	return completeApp(site, host, app)
}

// completeApp finds an app's key: in the variables, the config, or the store.
func completeApp(site provider.Site, host vault.Host, app githubapp.App) (githubapp.App, error) {
	if app.Key == "" {
		var err error
		if app.Key, err = site.AppKey(); err != nil {
			return app, err
		}
	}
	for _, login := range host.Logins {
		if login.Method == config.FlowApp && login.App.ID == app.ID {
			app.Key, app.Installation = cmp.Or(app.Key, login.App.Key), cmp.Or(app.Installation, login.App.Installation)
		}
	}
	if app.Key == "" {
		return app, fault.New(fault.Usage, "app %s has no private key", app.ID).
			WithHint("set app_key_file or KEYWARD_GITHUB_APP_KEY, or run: keyward login --flow app --app-key-file FILE %s",
				provider.Argument(site.Rule))
	}
	return app, nil
}
