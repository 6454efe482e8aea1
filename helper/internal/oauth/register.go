package oauth

import (
	"context"
	"encoding/json"

	"keyward/helper/internal/fault"
	"keyward/helper/internal/remote"
)

type clientMetadata struct {
	Name          string   `json:"client_name"`
	Type          string   `json:"application_type"`
	RedirectURIs  []string `json:"redirect_uris,omitempty"`
	GrantTypes    []string `json:"grant_types"`
	ResponseTypes []string `json:"response_types,omitempty"`
	AuthMethod    string   `json:"token_endpoint_auth_method"`
}

// Register asks the server for a client ID, as RFC 7591 says, and takes it on.
func (c *Client) Register(ctx context.Context, redirectURI string) error {
	metadata := clientMetadata{Name: "keyward", Type: "native", AuthMethod: "none", GrantTypes: []string{"refresh_token"}}
	if c.Endpoints.Authorize != "" {
		metadata.GrantTypes = append(metadata.GrantTypes, "authorization_code")
		metadata.ResponseTypes = []string{"code"}
		metadata.RedirectURIs = []string{redirectURI}
	}
	if c.Endpoints.Device != "" {
		metadata.GrantTypes = append(metadata.GrantTypes, deviceGrant)
	}
	body, err := json.Marshal(metadata)
	if err != nil {
		return err
	}
	reply, err := c.Remote.Fetch(ctx, remote.Request{URL: c.Endpoints.Register, JSON: body})
	if refusal := remote.RefusalOf(err); refusal.Status != 0 && !refusal.Passing() {
		return fault.New(fault.Usage, "the server would not register keyward as a client (%w)", err).
			WithHint("ask its administrator for a client ID, and set client_id in the config")
	}
	if err != nil {
		return err
	}
	if !Usable(reply.Text("client_id")) {
		return reply.Malformed("client ID")
	}
	c.ID, c.Secret = reply.Text("client_id"), reply.Text("client_secret")
	c.SecretInHeader = reply.Text("token_endpoint_auth_method") != "client_secret_post"
	return nil
}
