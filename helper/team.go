package helper

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"strings"
	"time"

	"keyward/helper/internal/fault"
	"keyward/helper/internal/oauth"
	"keyward/helper/internal/provider"
	"keyward/helper/internal/remote"
	"keyward/helper/internal/vault"
)

// teamOf finds a team by its ID or name; with none wanted, the chosen one or the first.
func teamOf(login vault.Login, wanted string) (provider.Team, error) {
	wanted = cmp.Or(wanted, login.Team)
	var known []string
	for _, team := range login.Identity.Teams {
		if wanted == "" || team.ID == wanted || strings.EqualFold(team.Name, wanted) {
			return team, nil
		}
		known = append(known, team.ID+" ("+team.Name+")")
	}
	if known == nil {
		return provider.Team{}, fault.New(fault.Usage, "this login has no teams")
	}
	return provider.Team{}, fault.New(fault.Usage, "this login has no team %q", wanted).WithHint("choose one of: %s", strings.Join(known, ", "))
}

// SetTeam changes a login's default team.
func (h *Helper) SetTeam(ctx context.Context, request Request, wanted string) (provider.Team, error) {
	l := h.resolve(request)
	var team provider.Team
	var failure error = h.notSignedIn(l)
	err := h.vault.UpdateHost(ctx, l.site.Home, func(host *vault.Host) {
		if login := h.selectLogin(l, host); login != nil {
			if team, failure = teamOf(*login, wanted); failure == nil {
				login.Team = team.ID
			}
		}
	})
	return team, cmp.Or(err, failure)
}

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
		// The server may know of a team that the user has joined since the sign-in.
		if body.TeamID = cmp.Or(team, site.Config.Team); credential.login != nil {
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
