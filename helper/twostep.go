package helper

import (
	"context"

	"keyward/helper/internal/config"
	"keyward/helper/internal/fault"
	"keyward/helper/internal/oauth"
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

// FinishLogin ends a sign-in with the address that the browser ended on. That works once.
func (h *Helper) FinishLogin(ctx context.Context, address string) (Status, error) {
	returned, err := oauth.ParseReturn(address)
	if err != nil {
		return Status{}, err
	}
	pending, err := h.vault.TakePending(ctx, returned.Get("state"))
	if err != nil {
		return Status{}, err
	}
	if pending.Target == "" || !pending.Attempt.Owns(returned) || h.now().After(pending.Expiry) {
		return Status{}, fault.New(fault.Refused, "that address ends no open sign-in: it was used already, or five minutes have passed").
			WithHint("begin again with: keyward login --start TARGET")
	}
	options := LoginOptions{Account: pending.Account, Provider: pending.Provider}
	if options.Target, err = target.Parse(pending.Target); err != nil {
		return Status{}, err
	}
	l, err := h.loginLookup(options)
	if err != nil {
		return Status{}, err
	}
	s := &signIn{Helper: h, lookup: l, scopes: pending.Attempt.Scopes, issued: pending.Client.Issued, makeDefault: l.account == ""}
	s.client = &oauth.Client{Registration: pending.Client.Registration, Quirks: l.site.Provider.Quirks, Remote: h.remote(l.site), Now: h.now}
	login, err := s.exchange(ctx, pending.Attempt, returned)
	if login.ID != "" {
		if !s.issued {
			options.ClientID = s.client.ID
		}
		h.remember(l.site, options)
	}
	return h.statusOfLogin(l.site, login), err
}
