package helper

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"time"

	"keyward/helper/internal/fault"
	"keyward/helper/internal/oauth"
	"keyward/helper/internal/remote"
)

// WebSocketToken is a short-lived token for one team's WebSocket.
type WebSocketToken struct {
	Token, URL string
	Expiry     time.Time
}

// WebSocket trades the request's credential for a WebSocket token. team may be empty.
func (h *Helper) WebSocket(ctx context.Context, request Request, team string) (WebSocketToken, error) {
	site := h.resolve(request).site
	if site.Provider.WebSocket == "" {
		return WebSocketToken{}, fault.New(fault.Usage, "%s issues no WebSocket tokens", site.Rule)
	}
	var reply *remote.Reply
	err := h.Use(ctx, request, func(credential Credential) (bool, string, error) {
		var body struct {
			TeamID string `json:"team_id"`
		}
		body.TeamID = cmp.Or(team, site.Config.Team)
		if credential.login != nil {
			// The server may know of a team that the user has joined since the sign-in.
			found, _ := teamOf(*credential.login, body.TeamID)
			body.TeamID = cmp.Or(found.ID, body.TeamID)
		}
		if body.TeamID == "" {
			return false, "", fault.New(fault.Usage, "no team is known for %s", site.Rule).WithHint("name one with --team")
		}
		encoded, err := json.Marshal(body)
		if err == nil {
			reply, err = h.remote(site).Fetch(ctx, remote.Request{
				URL: site.Expand(site.Provider.WebSocket), Header: credential.Header, JSON: encoded, Secrets: []string{credential.Secret},
			})
		}
		if refusal := remote.RefusalOf(err); refusal.Status == http.StatusUnauthorized {
			return true, refusal.Code, nil
		}
		return false, "", err
	})
	if err != nil {
		return WebSocketToken{}, err
	}
	token := WebSocketToken{Token: reply.Text("ws_token"), URL: reply.Text("ws_url")}
	if !oauth.Usable(token.Token) {
		return WebSocketToken{}, reply.Malformed("WebSocket token")
	}
	if lifetime := reply.Seconds("expires_in"); lifetime > 0 {
		token.Expiry = h.now().Add(lifetime)
	}
	return token, nil
}
