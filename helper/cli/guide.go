package cli

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"keyward/backends"
	"keyward/helper"
	"keyward/helper/internal/config"
	"keyward/helper/internal/fault"
	"keyward/helper/internal/provider"
	"keyward/helper/internal/shell"
	"keyward/helper/internal/signin"
)

// guide asks a person for whatever their sign-in still lacks.
type guide struct {
	*helper.Helper
	env     *environment
	site    provider.Site
	options helper.LoginOptions
	// offerMethods asks how to sign in even where one way would do.
	offerMethods bool
	// byMenu is set once the person has picked a way, and so answers on the terminal.
	byMenu bool
}

func (g *guide) canPrompt(ctx context.Context) bool { return canPrompt(ctx, g.Helper) }

func canPrompt(ctx context.Context, h *helper.Helper) bool {
	return h.Console().HasTerminal() && h.CanAsk(ctx, provider.Site{}, false) == nil
}

func (g *guide) logIn(ctx context.Context) (helper.Status, error) {
	switch err := ensureStore(ctx, g.Helper); {
	case err == nil:
	case !errors.Is(err, backends.ErrNoStore) || g.options.Flow == config.FlowToken:
		return helper.Status{}, err
	case g.options.Flow != config.FlowApp: // an app that the variables or the config name needs no store
		// In CI the way in is a variable, and a store would not help.
		return helper.Status{}, cmp.Or(g.CanAsk(ctx, g.site, g.options.Headless), err)
	}
	if err := g.chooseMethod(ctx); err != nil {
		return helper.Status{}, err
	}
	givenID := g.options.ClientID
	for {
		status, err := g.attempt(ctx)
		switch {
		case !errors.Is(err, signin.ErrNoClient) || !g.canPrompt(ctx):
			if err != nil && g.options.ClientID != givenID {
				retry := "to try this client again, add --client-id " + shell.Word(g.options.ClientID)
				err = fault.New(fault.KindOf(err), "%w", err).WithHint("%s", strings.TrimPrefix(fault.HintOf(err)+"; "+retry, "; "))
			}
			return status, err
		case errors.Is(err, signin.ErrNoSecret):
			err = g.supplySecret(ctx)
		default:
			err = g.supplyClient(ctx)
		}
		if err != nil {
			return status, err
		}
	}
}

func (g *guide) attempt(ctx context.Context) (helper.Status, error) {
	switch {
	case g.options.Flow == config.FlowToken:
		return g.logInWithKey(ctx)
	case g.options.Flow == config.FlowApp && g.site.Provider.Apps && g.canPrompt(ctx):
		if err := g.askApp(ctx); err != nil {
			return helper.Status{}, err
		}
	}
	return g.Login(ctx, g.options)
}

// ensureStore asks for consent to the encrypted file, where there is no other store.
func ensureStore(ctx context.Context, h *helper.Helper) error {
	if decision, err := h.Choice().Current(); err == nil && decision.Backend != "" {
		return nil
	}
	_, absent := h.DescribeStore(ctx)
	if !errors.Is(absent, backends.ErrNoStore) || !canPrompt(ctx, h) {
		return absent
	}
	h.Console().Say("This session has no system keyring. keyward can keep secrets in an encrypted file,\nwhose key is tied to this machine and to your account on it.")
	agreed, err := h.Console().Confirm(ctx, "Use the encrypted file?", true)
	if err != nil || !agreed {
		return cmp.Or(err, absent)
	}
	return h.UseStore(ctx, "file")
}

// insist asks until it has an answer that is not empty.
func insist(ctx context.Context, ask func(context.Context, string) (string, error), prompt string) (string, error) {
	for {
		answer, err := ask(ctx, prompt)
		if answer = strings.TrimSpace(answer); answer != "" || err != nil {
			return answer, err
		}
	}
}

func (g *guide) showPage(page, advice string) {
	if page != "" {
		g.Console().Say("\nGo to:\n\n  %s\n", page)
		signin.Seat{Console: g.Console(), Getenv: g.env.getenv, Headless: g.options.Headless}.Open(page)
	}
	for line := range strings.Lines(advice) {
		g.Console().Say("%s", strings.TrimSpace(line))
	}
}
