package provider

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"

	"keyward/helper/internal/fault"
	"keyward/helper/internal/oauth"
	"keyward/helper/internal/remote"
)

// ErrTokenRejected means that the provider itself does not accept a token.
var ErrTokenRejected = errors.New("the token was rejected")

// Identity is who a token belongs to, as far as the server has said.
type Identity struct {
	Login     string `json:"login,omitempty"`
	Name      string `json:"name,omitempty"`
	Email     string `json:"email,omitempty"`
	ID        string `json:"id,omitempty"`
	AccountID string `json:"account_id,omitempty"`
	Teams     []Team `json:"teams,omitzero"`
}

// Team is a group that a user belongs to.
type Team struct {
	ID   string `json:"id"`
	Name string `json:"name,omitempty"`
	Role string `json:"role,omitempty"`
}

// Account is the name by which the user picks this identity.
func (i Identity) Account() string { return cmp.Or(i.Login, i.Email, i.ID) }

// Is reports whether account is one of the identity's names.
func (i Identity) Is(account string) bool {
	return account != "" && (strings.EqualFold(account, i.Login) || strings.EqualFold(account, i.Email) || account == i.ID)
}

// Or fills what i lacks from other.
func (i Identity) Or(other Identity) Identity {
	i.Login, i.Name, i.Email = cmp.Or(i.Login, other.Login), cmp.Or(i.Name, other.Name), cmp.Or(i.Email, other.Email)
	i.ID, i.AccountID = cmp.Or(i.ID, other.ID), cmp.Or(i.AccountID, other.AccountID)
	if i.Teams == nil {
		i.Teams = other.Teams
	}
	return i
}

// IdentityIn reads who a token is for from its ID token.
func (p Provider) IdentityIn(token oauth.Token) Identity {
	identity := readIdentity(oauth.Claims(token.IDToken))
	if path := p.AccountClaim; path != nil {
		for _, jwt := range []string{token.IDToken, token.Access} {
			if id := oauth.Claims(jwt).Object(path[0]).Text(path[1]); identity.AccountID == "" && oauth.Usable(id) {
				identity.AccountID = id
			}
		}
	}
	return identity
}

// Answer is what a provider says of a token that it accepts.
type Answer struct {
	Identity Identity
	// Scopes are set by servers that name them in a header.
	Scopes []string
}

// Ask presents a secret at endpoint. It fails with ErrTokenRejected only if the
// server turns the token itself down: lacking a scope for this endpoint is not that.
func (s Site) Ask(ctx context.Context, client *remote.Client, endpoint string, secret Secret) (Answer, error) {
	reply, err := client.Fetch(ctx, remote.Request{URL: endpoint, Header: s.Header(secret), Secrets: []string{secret.Token}})
	refusal := remote.RefusalOf(err)
	switch {
	case err == nil:
		scopes := strings.FieldsFunc(reply.Header.Get("X-OAuth-Scopes"), func(r rune) bool { return r == ',' || r == ' ' })
		return Answer{Identity: readIdentity(reply.Fields), Scopes: scopes}, nil
	case refusal.Status == http.StatusUnauthorized,
		refusal.Status != 0 && refusal.Status == s.Provider.Key.InvalidStatus,
		refusal.Status == http.StatusForbidden && slices.Contains([]string{"invalid_token", "access_denied"}, refusal.Code):
		return Answer{}, fault.New(fault.Refused, "%w (%w)", ErrTokenRejected, err)
	case refusal.Status == http.StatusForbidden:
		return Answer{}, nil
	}
	return Answer{}, err
}

func readIdentity(fields remote.Fields) Identity {
	identity := Identity{
		Login: fields.Text("login", "preferred_username", "username", "github_login"),
		Name:  fields.Text("name", "display_name"),
		Email: fields.Text("email"),
		ID:    fields.Text("sub", "user_id", "github_id", "id", "uuid"),
	}
	// These three can become a user name on a protocol's line.
	for _, name := range []*string{&identity.Login, &identity.Email, &identity.ID} {
		if !oauth.Usable(*name) || len(*name) > 255 {
			*name = ""
		}
	}
	for _, team := range fields.Objects("teams") {
		identity.Teams = append(identity.Teams, Team{ID: team.Text("id"), Name: team.Text("name"), Role: team.Text("role")})
	}
	return identity
}

// KeyProbe returns the endpoint that tells a good key from a dead one, or "".
func (s Site) KeyProbe() string { return cmp.Or(s.Config.UserinfoURL, s.Expand(s.Provider.Key.Probe)) }
