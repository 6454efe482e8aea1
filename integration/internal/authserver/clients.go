package authserver

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"net/http"
	"slices"
)

const deviceGrant = "urn:ietf:params:oauth:grant-type:device_code"

func (s *Server) serveDiscovery(w http.ResponseWriter, _ *http.Request) {
	reply(w, http.StatusOK, Object{
		"issuer":                                s.URL,
		"authorization_endpoint":                s.Address(Authorize),
		"token_endpoint":                        s.Address(Token),
		"device_authorization_endpoint":         s.Address(Device),
		"revocation_endpoint":                   s.Address(Revoke),
		"userinfo_endpoint":                     s.Address(Userinfo),
		"registration_endpoint":                 s.Address(Register),
		"response_types_supported":              []string{"code"},
		"grant_types_supported":                 []string{"authorization_code", "refresh_token", deviceGrant},
		"code_challenge_methods_supported":      []string{"S256"},
		"token_endpoint_auth_methods_supported": []string{"none"},
	})
}

// serveRegister adds a public client (RFC 7591).
func (s *Server) serveRegister(w http.ResponseWriter, r *http.Request) {
	var client struct {
		RedirectURIs []string `json:"redirect_uris"`
		GrantTypes   []string `json:"grant_types"`
		AuthMethod   string   `json:"token_endpoint_auth_method"`
	}
	if err := json.NewDecoder(r.Body).Decode(&client); err != nil || client.AuthMethod != "none" {
		s.violation(w, r, "invalid_client_metadata", "want JSON that describes a public client")
		return
	}
	if slices.Contains(client.GrantTypes, "authorization_code") && len(client.RedirectURIs) == 0 {
		s.violation(w, r, "invalid_redirect_uri", "the code grant needs a redirect URI")
		return
	}
	id := "client-" + rand.Text()
	s.clients = append(s.clients, id)
	reply(w, http.StatusCreated, Object{
		"client_id":                  id,
		"redirect_uris":              client.RedirectURIs,
		"grant_types":                client.GrantTypes,
		"token_endpoint_auth_method": client.AuthMethod,
	})
}

// client returns the ID of the request's client, or refuses an unknown one.
func (s *Server) client(w http.ResponseWriter, r *http.Request) (id string, ok bool) {
	basic, _, _ := r.BasicAuth()
	id = cmp.Or(r.Form.Get("client_id"), basic)
	if !slices.Contains(s.clients, id) {
		reply(w, http.StatusUnauthorized, Object{"error": "invalid_client"})
		return "", false
	}
	return id, true
}
