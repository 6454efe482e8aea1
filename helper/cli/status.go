package cli

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"keyward/backends"
	"keyward/helper"
	"keyward/helper/internal/fault"
	"keyward/helper/internal/vault"
)

type statusCommand struct {
	Target string `arg:"" optional:"" help:"A host, a URL or a provider's name. With none, everything."`
	accountFlag
	Check bool `help:"Ask the provider. Exits 0 if valid, 3 not signed in, 4 revoked, 5 store locked, 6 network down."`
	jsonFlag
}

func (*statusCommand) Help() string {
	return `It shows no secret, and uses the network only with --check.

Examples:

	keyward status
	keyward status --json github.com
	keyward status --check git.example.com && ./long-job.sh`
}

// report is all that status has found.
type report struct {
	store    vault.Store
	storeErr error
	statuses []helper.Status
	checks   []checkJSON
}

func (c *statusCommand) Run(ctx context.Context, env *environment) error {
	h, err := env.helper()
	var request helper.Request
	if c.Target != "" {
		_, request, err = c.open(env, c.Target)
	}
	if err != nil {
		return err
	}
	var r report
	var checkErr, readErr error
	// A store that has just refused is not asked again, which could prompt again.
	if r.store, r.storeErr = h.DescribeStore(ctx); r.storeErr == nil || errors.Is(r.storeErr, backends.ErrNoStore) {
		if c.Check {
			r.checks, checkErr = c.check(ctx, h, request)
		}
		r.statuses, readErr = h.Status(ctx, request)
	} else {
		r.statuses, readErr = h.Ambient(), r.storeErr
		if c.Target != "" {
			r.statuses = h.Ambient(request.Target)
		}
		if c.Check && c.Target != "" && len(r.statuses) > 0 {
			r.checks, readErr = c.check(ctx, h, request)
		}
	}
	if c.JSON {
		err = env.writeJSON(r.toJSON())
	} else {
		err = r.print(env, time.Now())
	}
	for _, status := range r.statuses {
		if warning := warningOf(status, time.Now()); warning != "" {
			env.console().Warn("%s", warning)
		}
	}
	return cmp.Or(err, checkErr, readErr, c.verdict(r.statuses, request))
}

// verdict lets a script ask about one target without the network.
func (c *statusCommand) verdict(statuses []helper.Status, request helper.Request) error {
	hint := "run: keyward login " + helper.ShellWord(request.Target.String())
	switch {
	case c.Target == "":
		return nil
	case len(statuses) == 0:
		return fault.New(fault.NotSignedIn, "not signed in to %s", request.Target).WithHint("%s", hint)
	case !slices.ContainsFunc(statuses, func(s helper.Status) bool { return s.Ended == "" }):
		return fault.New(fault.Refused, "the login to %s has ended", request.Target).WithHint("%s", hint)
	}
	return nil
}

// check asks about the target, or about every login, and returns the first failure.
func (c *statusCommand) check(ctx context.Context, h *helper.Helper, request helper.Request) (checks []checkJSON, failure error) {
	requests := []helper.Request{request}
	if c.Target == "" {
		statuses, err := h.Status(ctx, request)
		if err != nil {
			return nil, err
		}
		requests = nil
		for _, status := range statuses {
			switch status.Kind {
			case helper.KindLogin:
				requests = append(requests, helper.Request{Target: status.Target, User: &status.Account})
			case helper.KindVariable, helper.KindApp:
				requests = append(requests, helper.Request{Target: status.Target})
			case helper.KindGit, helper.KindDocker: // only their tools know how to present them
			}
		}
		if requests == nil {
			return nil, fault.New(fault.NotSignedIn, "not signed in anywhere").WithHint("run: keyward login")
		}
	}
	for _, request := range requests {
		asked, err := h.Check(ctx, request)
		check := checkJSON{Target: request.Target.String(), Result: resultOf(asked, err), Error: errorText(err)}
		if request.User != nil {
			check.Account = *request.User
		}
		checks, failure = append(checks, check), cmp.Or(failure, err)
	}
	return checks, failure
}

func resultOf(asked bool, err error) string {
	switch kind := fault.KindOf(err); {
	case err == nil && asked:
		return "valid"
	case err == nil:
		return "unverifiable"
	case kind == fault.NotSignedIn:
		return "not_signed_in"
	case kind == fault.Refused:
		return "revoked"
	case kind == fault.Store:
		return "store_unavailable"
	case kind == fault.Network:
		return "network_down"
	}
	return "error"
}

// warningOf says that a login is about to need a person.
func warningOf(s helper.Status, now time.Time) string {
	const day = 24 * time.Hour
	end := s.GrantExpiry
	if !s.Renewable {
		end = s.Expiry
	}
	again := "run: keyward login --force " + helper.ShellWord(s.Target.String())
	switch {
	case s.Kind != helper.KindLogin || s.Ended != "":
	case !end.IsZero() && end.Sub(now) < 7*day:
		return "the login to " + who(s) + " ends soon (" + relative(end, now) + "); " + again
	case !s.IdleExpiry.IsZero() && s.IdleExpiry.Sub(now) < 30*day:
		return "the token for " + who(s) + " has gone unused for nearly a year, when the server revokes it (" +
			relative(s.IdleExpiry, now) + "); use it, or " + again
	}
	return ""
}
