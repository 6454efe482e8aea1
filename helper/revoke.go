package helper

import (
	"context"
	"errors"
	"net/http"

	"keyward/helper/internal/githubapp"
	"keyward/helper/internal/oauth"
	"keyward/helper/internal/provider"
	"keyward/helper/internal/remote"
	"keyward/helper/internal/signin"
	"keyward/helper/internal/vault"
)

var errNotRevocable = errors.New("the server offers no way to revoke it")

func (h *Helper) revokeAll(ctx context.Context, l lookup, gone forgotten) []Removal {
	var removals []Removal
	for _, login := range gone.logins {
		removal := Removal{Status: h.statusOfLogin(l.site, login)}
		removal.Revoked, removal.RevokeErr = h.revoke(ctx, h.Site(removal.Target), login)
		removals = append(removals, removal)
	}
	for _, m := range gone.minted {
		if !expired(m.Token, h.now()) {
			err := h.appClient(l.site, githubapp.App{}).Revoke(ctx, m.Token.Access)
			status := Status{Kind: KindApp, Target: l.site.Rule, Expiry: m.Token.Expiry}
			removals = append(removals, Removal{Status: status, Revoked: err == nil, RevokeErr: err})
		}
	}
	return removals
}

// revoke ends a grant that keyward obtained. A key that the user made is theirs,
// and may be in use elsewhere.
func (h *Helper) revoke(ctx context.Context, site provider.Site, login vault.Login) (bool, error) {
	if login.Ended != "" || signin.SkipsOAuth(login.Method) {
		return false, nil
	}
	var err error
	site, client := h.clientOf(site, login)
	switch {
	case site.Provider.Revoke != nil:
		err = h.revokeByAccessToken(ctx, site, client, login.Token)
	case client.Endpoints.Revoke != "":
		err = client.Revoke(ctx, login.Token)
	default:
		err = errNotRevocable
	}
	return err == nil, err
}

// revokeByAccessToken renews a token that has expired or is turned down, since
// the grant would otherwise outlive the logout.
func (h *Helper) revokeByAccessToken(ctx context.Context, site provider.Site, client *oauth.Client, token oauth.Token) error {
	if token.Refresh == "" {
		return site.Provider.Revoke(ctx, client, site, token)
	}
	if !token.Rejected && !expired(token, h.now()) {
		err := site.Provider.Revoke(ctx, client, site, token)
		if remote.RefusalOf(err).Status != http.StatusUnauthorized {
			return err
		}
	}
	renewed, err := site.Provider.DialectOf(client).Refresh(ctx, token)
	if errors.Is(err, oauth.ErrGrantEnded) {
		return nil
	}
	if err != nil {
		return err
	}
	return site.Provider.Revoke(ctx, client, site, renewed.Over(token))
}
