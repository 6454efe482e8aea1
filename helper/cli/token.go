package cli

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"keyward/helper/internal/fault"
)

type tokenCommand struct {
	Target string `arg:"" help:"A host, a URL or a provider's name."`
	accountFlag
	minTTLFlag
	Header    bool   `xor:"form" help:"Print the whole header lines that present the token."`
	WebSocket bool   `name:"websocket" xor:"form" help:"Print a WebSocket token, where the service issues them."`
	Team      string `placeholder:"ID" help:"The team that the WebSocket token is for."`
	jsonFlag
}

type tokenJSON struct {
	Token     string              `json:"token"`
	Username  string              `json:"username,omitempty"`
	Headers   map[string][]string `json:"headers,omitempty"`
	URL       string              `json:"url,omitempty"`
	ExpiresAt time.Time           `json:"expires_at,omitzero"`
}

func (*tokenCommand) Help() string {
	return `It renews the token if need be, and signs in on a miss if somebody is there.

Examples:

	keyward token github
	keyward token --min-ttl 30m git.example.com
	keyward token --header anthropic | curl -H @- https://api.anthropic.com/v1/models
	keyward token --websocket --team TEAM_ID spec-kitty`
}

func (c *tokenCommand) Run(ctx context.Context, env *environment) error {
	if c.Team != "" && !c.WebSocket {
		return fault.New(fault.Usage, "--team goes with --websocket")
	}
	answer, err := c.answer(ctx, env)
	if err != nil {
		return err
	}
	if c.JSON {
		return env.writeJSON(answer)
	}
	lines := []string{answer.Token}
	if c.Header {
		lines = nil
		for _, name := range slices.Sorted(maps.Keys(answer.Headers)) {
			lines = append(lines, name+": "+answer.Headers[name][0])
		}
	}
	_, err = fmt.Fprintln(env.stdout, strings.Join(lines, "\n"))
	return err
}

func (c *tokenCommand) answer(ctx context.Context, env *environment) (tokenJSON, error) {
	h, request, err := c.open(env, c.Target)
	if err != nil {
		return tokenJSON{}, err
	}
	request.MinTTL = c.MinTTL
	if c.WebSocket {
		token, err := h.WebSocket(ctx, request, c.Team)
		return tokenJSON{Token: token.Token, URL: token.URL, ExpiresAt: toSecond(token.Expiry)}, err
	}
	credential, err := h.Get(ctx, request)
	return tokenJSON{
		Token: credential.Secret, Username: credential.Username,
		Headers: credential.Header, ExpiresAt: toSecond(credential.Expiry),
	}, err
}
