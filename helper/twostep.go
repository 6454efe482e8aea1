package helper

import (
	"context"
	"net/url"

	"keyward/helper/internal/config"
	"keyward/helper/internal/fault"
	"keyward/helper/internal/oauth"
	"keyward/helper/internal/provider"
	"keyward/helper/internal/signin"
	"keyward/helper/internal/target"
	"keyward/helper/internal/vault"
)

// StartLogin begins a browser sign-in that any later process can finish, and
// returns the address to sign in at.
func (h *Helper) StartLogin(ctx context.Context, options LoginOptions) (string, error) {
	l, err := h.loginLookup(options)
	if err != nil {
		return "", err
	}
	s, err := h.prepare(ctx, l, options)
	if err != nil {
		return "", err
	}
	if _, err := h.seat(options).ChooseFlow(l.site, s.client.Registration, config.FlowBrowser, config.FlowAuto); err != nil {
		return "", err
	}
	attempt := oauth.NewAttempt(s.scopes)
	address, err := s.authorizeURL(ctx, attempt, signin.UnheardRedirect(l.site))
	if err != nil {
		return "", err
	}
	return address, h.vault.SavePending(ctx, vault.Pending{
		Target: l.site.Rule.URL(), Account: l.account, Provider: l.site.Provider.Name,
		Client:  vault.Client{Registration: s.client.Registration, Issued: s.issued},
		Attempt: attempt, Expiry: h.now().Add(oauth.BrowserLimit),
	}, h.now())
}

// FinishLogin ends a sign-in with the address that the browser ended on. That
// works once. named is the target that the user gave, if any.
func (h *Helper) FinishLogin(ctx context.Context, address string, named LoginOptions) (Status, error) {
	returned, err := oauth.ParseReturn(address)
	if err != nil {
		return Status{}, err
	}
	s, attempt, err := h.resume(ctx, returned, named)
	if err != nil {
		return Status{}, err
	}
	login, err := s.exchange(ctx, attempt, returned)
	givenID := s.client.ID
	if s.issued {
		givenID = ""
	}
	if login.ID != "" {
		h.remember(s.site, givenID)
	}
	return h.statusOfLogin(s.site, login), err
}

// resume takes up the sign-in that a browser's return belongs to.
func (h *Helper) resume(ctx context.Context, returned url.Values, named LoginOptions) (*signIn, oauth.Attempt, error) {
	if !returned.Has("state") {
		s, err := h.resumeStateless(ctx, named)
		return s, oauth.Attempt{}, err
	}
	pending, err := h.vault.TakePending(ctx, returned.Get("state"))
	if err != nil {
		return nil, pending.Attempt, err
	}
	if pending.Target == "" || !pending.Attempt.Owns(returned) || h.now().After(pending.Expiry) {
		stale := fault.New(fault.Refused, "that address ends no open sign-in: it was used already, or five minutes have passed")
		return nil, pending.Attempt, stale.WithHint("begin again with: keyward login --start TARGET")
	}
	options := LoginOptions{Account: pending.Account, Provider: pending.Provider}
	if options.Target, err = target.Parse(pending.Target); err != nil {
		return nil, pending.Attempt, err
	}
	if p, _ := provider.Named(pending.Provider); p.Endpoints.Issuer == "" && h.Site(options.Target).Provider.Name == "" {
		options.Issuer = pending.Client.Endpoints.Issuer // it was given to the start alone
	}
	l, err := h.loginLookup(options)
	s := &signIn{Helper: h, lookup: l, scopes: pending.Attempt.Scopes, issued: pending.Client.Issued, makeDefault: l.account == ""}
	s.client = h.oauthClient(l.site, pending.Client.Registration)
	return s, pending.Attempt, err
}

// resumeStateless serves a web app that drops the state. Its code is all that it
// wants, and the user's naming it says where that code may go.
func (h *Helper) resumeStateless(ctx context.Context, named LoginOptions) (*signIn, error) {
	if named.Target.Host != "" {
		l, err := h.loginLookup(named)
		if err != nil {
			return nil, err
		}
		if l.site.Provider.Anonymous {
			named.makeDefault = l.account == ""
			return h.prepare(ctx, l, named)
		}
	}
	return nil, fault.New(fault.Refused, "that address holds no state, so it ends no open sign-in").
		WithHint("copy all of it; for a cookie-session app, also name the app: keyward login --finish URL TARGET")
}
