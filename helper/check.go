package helper

import (
	"context"
	"errors"

	"keyward/helper/internal/config"
	"keyward/helper/internal/fault"
	"keyward/helper/internal/provider"
	"keyward/helper/internal/vault"
)

// Check asks the provider whether the credential that a Get would give is good.
// asked is false if there is one, but the provider has no way to tell.
func (h *Helper) Check(ctx context.Context, request Request) (asked bool, err error) {
	return h.check(ctx, h.resolve(request), h.find)
}

// CheckOne is Check for the credential that a Status describes. A login is
// checked even while a variable or a newer password is used in its place.
func (h *Helper) CheckOne(ctx context.Context, status Status) (asked bool, err error) {
	if status.Kind != KindLogin {
		return h.Check(ctx, Request{Target: status.Target})
	}
	l := h.resolve(Request{Target: status.Target})
	l.loginID, l.account = status.loginID, status.Account
	return h.check(ctx, l, h.findStored)
}

func (h *Helper) check(ctx context.Context, l lookup, find func(context.Context, lookup) (Credential, error)) (bool, error) {
	credential, err := find(ctx, l)
	switch {
	case err != nil:
		return false, err
	case credential.Stored != nil:
		return false, nil // it may be a password, which only git knows how to present
	case credential.variable != "":
		return h.checkVariable(ctx, l, credential)
	case credential.login == nil || credential.login.Method == config.FlowApp:
		return true, h.checkApp(ctx, l, credential.login)
	}
	return h.checkLogin(ctx, l, *credential.login)
}

func (h *Helper) checkVariable(ctx context.Context, l lookup, credential Credential) (bool, error) {
	if l.site.KeyProbe() == "" {
		return false, nil
	}
	secret := provider.Secret{Token: credential.Secret, IsKey: credential.IsKey}
	if _, err := l.site.Ask(ctx, h.remote(l.site), l.site.KeyProbe(), secret); err != nil {
		return true, fault.New(fault.KindOf(err), "%s: %w", credential.variable, err)
	}
	return true, nil
}

func (h *Helper) checkApp(ctx context.Context, l lookup, login *vault.Login) error {
	app := l.site.App()
	if login != nil {
		app = login.App
	}
	app, err := h.loadApp(ctx, l.site, app)
	if err != nil {
		return err
	}
	_, err = h.appClient(l.site, app).Slug(ctx)
	return err
}

func (h *Helper) checkLogin(ctx context.Context, l lookup, login vault.Login) (bool, error) {
	asked, err := h.askProvider(ctx, l.site, login)
	rejected := errors.Is(err, provider.ErrTokenRejected)
	switch {
	case asked && !rejected:
		return true, err
	case login.CanRefresh():
		// A refresh is the last word on a grant, and mends an access token that was revoked alone.
		login, err = h.renew(ctx, l.site, login)
		if err != nil || login.Ended == "" {
			return true, err
		}
	case rejected:
		login.Ended = reasonOf(err)
		if err := h.changeLogin(ctx, l.site, login, func(l *vault.Login) { l.End(login.Ended) }); err != nil {
			return true, err
		}
	default:
		return false, nil
	}
	return true, l.ended(endedError(login.Ended))
}
