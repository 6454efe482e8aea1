package authserver

import (
	"crypto/sha256"
	"encoding/base64"
	"io"
	"net"
	"net/http"
	"net/url"
)

// authorization is a code that has yet to be exchanged.
type authorization struct {
	grant               *grant
	redirect, challenge string
}

// The form posts to its own address, which holds the request.
const consentPage = `<!doctype html><title>Sign in</title>
<form method="post">
<button name="decision" value="allow">Allow</button>
<button name="decision" value="deny">Deny</button>
</form>`

// askConsent shows the consent page, or returns what the person chose on it.
func askConsent(w http.ResponseWriter, r *http.Request) (allowed, answered bool) {
	if r.Method == http.MethodPost {
		return r.PostForm.Get("decision") == "allow", true
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = io.WriteString(w, consentPage)
	return false, false
}

func (s *Server) serveAuthorize(w http.ResponseWriter, r *http.Request) {
	client, ok := s.client(w, r)
	if !ok {
		return
	}
	query := r.URL.Query()
	redirect, problem := checkAuthorization(query)
	if problem != "" {
		s.violation(w, r, "invalid_request", problem)
		return
	}
	allowed, answered := askConsent(w, r)
	if !answered {
		return
	}
	result := redirect.Query()
	result.Set("state", query.Get("state"))
	if allowed {
		code := s.newSecret("code")
		s.codes[code] = &authorization{
			grant:    &grant{client: client, account: s.settings.Account, scope: query.Get("scope")},
			redirect: query.Get("redirect_uri"), challenge: query.Get("code_challenge"),
		}
		result.Set("code", code)
	} else {
		result.Set("error", "access_denied")
	}
	redirect.RawQuery = result.Encode()
	http.Redirect(w, r, redirect.String(), http.StatusSeeOther)
}

func checkAuthorization(query url.Values) (redirect *url.URL, problem string) {
	redirect, err := url.Parse(query.Get("redirect_uri"))
	switch {
	case err != nil || redirect.Scheme != "https" && !isLoopback(redirect):
		return nil, "redirect_uri is neither https nor on loopback"
	case query.Get("response_type") != "code":
		return nil, "response_type is not code"
	case query.Get("code_challenge_method") != "S256" || len(query.Get("code_challenge")) != 43:
		return nil, "there is no S256 challenge"
	case len(query.Get("state")) < 22:
		return nil, "state is too short to hold 128 bits"
	case query.Has("client_secret") || query.Has("code_verifier"):
		return nil, "a secret passed through the browser"
	}
	return redirect, ""
}

func isLoopback(u *url.URL) bool {
	return u.Scheme == "http" && (u.Hostname() == "localhost" || net.ParseIP(u.Hostname()).IsLoopback())
}

func (s *Server) exchangeCode(w http.ResponseWriter, r *http.Request, client string) {
	code, verifier := r.PostForm.Get("code"), r.PostForm.Get("code_verifier")
	a := s.codes[code]
	delete(s.codes, code)
	digest := sha256.Sum256([]byte(verifier))
	switch {
	case a == nil || a.grant.client != client:
		refuse(w, "invalid_grant")
	case r.PostForm.Get("redirect_uri") != a.redirect:
		s.violation(w, r, "invalid_grant", "redirect_uri differs from the one authorized")
	case len(verifier) < 43 || base64.RawURLEncoding.EncodeToString(digest[:]) != a.challenge:
		s.violation(w, r, "invalid_grant", "the verifier does not match the challenge")
	default:
		s.signIn(w, a.grant)
	}
}
