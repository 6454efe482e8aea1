package cli

import (
	"context"
	"errors"

	"keyward/helper"
	"keyward/helper/internal/config"
	"keyward/helper/internal/fault"
)

type logoutCommand struct {
	Target string `arg:"" optional:"" help:"A host, a URL or a provider's name."`
	All    bool   `help:"Sign out of everything."`
	accountFlag
	jsonFlag
}

type removalJSON struct {
	statusJSON
	Revoked     bool   `json:"revoked"`
	RevokeError string `json:"revoke_error,omitempty"`
}

func (*logoutCommand) Help() string {
	return `It deletes the host's logins, and what git and docker stored for it, and then revokes those logins at the server where it can.

Examples:

	keyward logout git.example.com
	keyward logout github.com --account me-at-work
	keyward logout --all`
}

func (c *logoutCommand) Run(ctx context.Context, env *environment) error {
	if c.All == (c.Target != "") || c.All && c.Account != "" {
		return fault.New(fault.Usage, "name a TARGET, or give --all alone").WithHint("to see what there is, run: keyward status")
	}
	removals, ambient, err := c.logOut(ctx, env)
	sayRemovals(env, removals)
	for _, status := range ambient {
		if status.Variable != "" {
			env.console().Warn("%s still signs you in to %s; unset it", status.Variable, status.Target)
		} else {
			env.console().Warn("app %s, from the config or the environment, still signs you in to %s", status.Account, status.Target)
		}
	}
	if c.JSON {
		removed := []removalJSON{}
		for _, removal := range removals {
			removed = append(removed, removalJSON{toJSON(removal.Status), removal.Revoked, errorText(removal.RevokeErr)})
		}
		err = errors.Join(err, env.writeJSON(struct {
			Removed []removalJSON `json:"removed"`
		}{removed}))
	}
	if err == nil && len(removals) == 0 {
		env.console().Say("Nothing was stored, so there was nothing to remove.")
	}
	return err
}

func (c *logoutCommand) logOut(ctx context.Context, env *environment) (removals []helper.Removal, ambient []helper.Status, err error) {
	h, err := env.helper()
	if err != nil {
		return nil, nil, err
	}
	if c.All {
		removals, err = h.LogoutAll(ctx)
		return removals, h.Ambient(), err
	}
	_, request, err := c.open(env, c.Target)
	if err != nil {
		return nil, nil, err
	}
	removals, err = h.Logout(ctx, request)
	return removals, h.Ambient(request.Target), err
}

func sayRemovals(env *environment, removals []helper.Removal) {
	say := env.console().Say
	for _, removal := range removals {
		switch name := who(removal.Status); {
		case removal.Kind != helper.KindLogin:
			say("Removed %s for %s.", source(removal.Status), name)
		case removal.Revoked:
			say("Signed out of %s, here and at the server.", name)
		case removal.Method == config.FlowToken && removal.Ended == "":
			say("Signed out of %s. The token that you pasted works until you delete it at the server.", name)
		default:
			say("Signed out of %s.", name)
		}
		if err := removal.RevokeErr; err != nil {
			advice := fault.HintOf(err)
			if advice == "" {
				advice = "revoke it in the server's settings"
			}
			env.console().Warn("the token for %s was not revoked: %v; %s", who(removal.Status), err, advice)
		}
	}
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}
