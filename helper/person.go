package helper

import (
	"context"
	"errors"
	"slices"
	"strings"

	"keyward/backends"
	"keyward/helper/internal/config"
	"keyward/helper/internal/console"
	"keyward/helper/internal/desktop"
	"keyward/helper/internal/fault"
	"keyward/helper/internal/gitconfig"
)

// person is the user, as far as the environment tells of them.
type person struct{ h *Helper }

// present reports whether a sign-in that nobody asked for would be seen and welcome.
func (p person) present(ctx context.Context) bool {
	if p.insists() {
		return true
	}
	reachable := p.h.console.HasTerminal() || desktop.HasDisplay(p.h.options.Getenv)
	return reachable && p.welcomes(ctx)
}

// askedFor reports whether a person is behind a command that they typed. The
// settings that stop git from prompting do not stop that.
func (p person) askedFor(ctx context.Context, headless bool) bool {
	barred := p.inCI() || strings.EqualFold(p.h.options.Getenv("KEYWARD_INTERACTIVE"), string(config.InteractiveNever))
	if !barred && (headless || p.h.console.HasTerminal()) {
		return true
	}
	return p.present(ctx)
}

func (p person) insists() bool { return p.h.config.Interactive == config.InteractiveAlways }

func (p person) welcomes(ctx context.Context) bool {
	if p.declines() || isOneOf(p.h.options.Getenv("GCM_INTERACTIVE"), "never", "false", "0", "no", "off") {
		return false
	}
	return gitconfig.Interactive(ctx)
}

func (p person) declines() bool { return p.inCI() || p.h.config.Interactive == config.InteractiveNever }

func (p person) inCI() bool { return !isOneOf(p.h.options.Getenv("CI"), "", "false", "0") }

func (p person) CanSeeDialog() bool {
	getenv := p.h.options.Getenv
	return desktop.HasDisplay(getenv) && !desktop.OverSSH(getenv) && p.present(context.Background())
}

func (p person) AskSecret(ctx context.Context, prompt string) (string, error) {
	if p.declines() && !p.insists() {
		return "", backends.ErrNobody
	}
	secret, err := p.h.console.AskSecret(ctx, prompt)
	if errors.Is(err, console.ErrNoTerminal) {
		err = backends.ErrNobody
	}
	return secret, err
}

func (p person) Waiting(what string) func() { return p.h.console.Waiting(what) }

// Warn lets a store tell the user of a failure that does not stop the work.
func (p person) Warn(err error) {
	p.h.console.Warn("%v", err)
	if hint := fault.HintOf(err); hint != "" {
		p.h.console.Say("  %s", hint)
	}
}

func isOneOf(value string, options ...string) bool { return slices.Contains(options, folded(value)) }

func folded(word string) string { return strings.ToLower(strings.TrimSpace(word)) }
