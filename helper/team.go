package helper

import (
	"cmp"
	"context"
	"strings"

	"keyward/helper/internal/fault"
	"keyward/helper/internal/provider"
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
	return provider.Team{}, fault.New(fault.Usage, "this login has no team %q", wanted).
		WithHint("choose one of: %s", strings.Join(known, ", "))
}

// SetTeam changes a login's default team.
func (h *Helper) SetTeam(ctx context.Context, request Request, wanted string) (provider.Team, error) {
	l := h.resolve(request)
	var team provider.Team
	var failure error
	err := h.vault.UpdateHost(ctx, l.site.Home, func(host *vault.Host) {
		login := h.selectLogin(l, host)
		if login == nil {
			failure = h.notSignedIn(l)
			return
		}
		team, failure = teamOf(*login, wanted)
		if failure == nil {
			login.Team = team.ID
		}
	})
	return team, cmp.Or(err, failure)
}
