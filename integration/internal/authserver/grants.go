package authserver

import (
	"crypto/rand"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// grant is one sign-in, and all the tokens that descend from it.
type grant struct {
	client, account, scope string
	refreshToken           string
	revoked                bool
}

type accessToken struct {
	grant  *grant
	expiry time.Time // Zero means never.
}

func (s *Server) newSecret(kind string) string {
	secret := kind + "-" + rand.Text()
	s.secrets = append(s.secrets, secret)
	return secret
}

func (s *Server) serveToken(w http.ResponseWriter, r *http.Request) {
	client, ok := s.client(w, r)
	if !ok {
		return
	}
	switch r.PostForm.Get("grant_type") {
	case "authorization_code":
		s.exchangeCode(w, r, client)
	case deviceGrant:
		s.pollDevice(w, r, client)
	case "refresh_token":
		s.renew(w, r.PostForm.Get("refresh_token"), client)
	default:
		s.violation(w, r, "unsupported_grant_type", "the form has no known grant_type")
	}
}

func (s *Server) signIn(w http.ResponseWriter, g *grant) {
	s.counts.SignIns++
	s.issue(w, g, !s.settings.NoRefreshToken)
}

func (s *Server) renew(w http.ResponseWriter, refreshToken, client string) {
	g := s.refresh[refreshToken]
	switch {
	case g == nil || g.client != client:
		refuse(w, "invalid_grant")
	case g.refreshToken != refreshToken:
		s.counts.Reuses++
		g.revoked = true
		refuse(w, "invalid_grant")
	case g.revoked:
		refuse(w, "invalid_grant")
	default:
		s.counts.Refreshes++
		s.issue(w, g, !s.settings.NoRotation)
	}
}

func (s *Server) issue(w http.ResponseWriter, g *grant, withRefreshToken bool) {
	token, record := s.newSecret("access"), &accessToken{grant: g}
	s.access[token] = record
	body := Object{"access_token": token, "token_type": "Bearer", "scope": g.scope}
	if lifetime := s.settings.Lifetime; lifetime > 0 {
		record.expiry = time.Now().Add(lifetime)
		body["expires_in"] = int(lifetime.Seconds())
	}
	if withRefreshToken {
		g.refreshToken = s.newSecret("refresh")
		s.refresh[g.refreshToken] = g
		body["refresh_token"] = g.refreshToken
	}
	if slices.Contains(strings.Fields(g.scope), "openid") {
		body["id_token"] = s.idToken(g, record.expiry)
	}
	reply(w, http.StatusOK, body)
}

// idToken is signed with a throwaway key: a client that gets it straight from
// the token endpoint need not check the signature.
func (s *Server) idToken(g *grant, expiry time.Time) string {
	if expiry.IsZero() {
		expiry = time.Now().Add(time.Hour)
	}
	claims := identity(g.account)
	claims["iss"], claims["aud"], claims["iat"], claims["exp"] = s.URL, g.client, time.Now().Unix(), expiry.Unix()
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims(claims)).SignedString([]byte(rand.Text()))
	if err != nil {
		s.t.Error(err)
	}
	s.secrets = append(s.secrets, token)
	return token
}

func identity(account string) Object {
	return Object{"sub": "id-" + account, "preferred_username": account, "email": account + "@example.com"}
}

func (s *Server) serveUserinfo(w http.ResponseWriter, r *http.Request) {
	g := s.honoured(strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer "))
	if g == nil {
		w.Header().Set("WWW-Authenticate", `Bearer error="invalid_token"`)
		reply(w, http.StatusUnauthorized, Object{"error": "invalid_token"})
		return
	}
	reply(w, http.StatusOK, identity(g.account))
}

// serveRevoke answers 200 for an unknown token too (RFC 7009).
func (s *Server) serveRevoke(w http.ResponseWriter, r *http.Request) {
	if _, ok := s.client(w, r); !ok {
		return
	}
	token := r.PostForm.Get("token")
	if g := s.refresh[token]; g != nil && !g.revoked {
		g.revoked = true
		s.counts.Revocations++
	} else if s.honoured(token) != nil {
		delete(s.access, token)
		s.counts.Revocations++
	}
}

// honoured returns the grant of an access token that is good now.
func (s *Server) honoured(token string) *grant {
	a := s.access[token]
	if a == nil || a.grant.revoked || !a.expiry.IsZero() && time.Now().After(a.expiry) {
		return nil
	}
	return a.grant
}

// Accepts reports whether an access token is good now.
func (s *Server) Accepts(token string) bool { return s.AccountOf(token) != "" }

// AccountOf returns whose an access token is, or "" unless it is good now.
func (s *Server) AccountOf(token string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	if g := s.honoured(token); g != nil {
		return g.account
	}
	return ""
}

// RevokeAccessTokens ends every access token early, and keeps the grants.
func (s *Server) RevokeAccessTokens() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.access)
}

// RevokeGrants ends every grant, as the person might on the provider's site.
func (s *Server) RevokeGrants() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.access)
	for _, g := range s.refresh {
		g.revoked = true
	}
}

// AwaitExpiry sleeps until every good access token that can expire has done so.
// Set a short lifetime before they are issued.
func (s *Server) AwaitExpiry() {
	s.t.Helper()
	var wait time.Duration
	s.mu.Lock()
	for _, a := range s.access {
		if !a.grant.revoked {
			wait = max(wait, time.Until(a.expiry))
		}
	}
	s.mu.Unlock()
	if wait > time.Minute {
		s.t.Fatalf("a token has %v to live, too long to wait for", wait)
	}
	time.Sleep(wait)
}

// Secrets returns every code and token issued so far, to look for in output
// and files. Each but an ID token starts with its kind, such as "refresh-".
func (s *Server) Secrets() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.secrets)
}
