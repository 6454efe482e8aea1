// Package gate puts a check of credentials in front of a server.
package gate

import (
	"net/http"
	"slices"
	"strings"
	"sync"
)

// Check says whether a password or token is good. A provider's Accepts method is one.
type Check func(secret string) bool

// Only accepts one secret.
func Only(secret string) Check { return func(given string) bool { return given == secret } }

// Attempt is a request that carried a credential.
type Attempt struct {
	// Username is empty for a bearer token.
	Username, Secret string
	Accepted         bool
}

// Gate takes a secret as a Basic password or as a bearer token.
type Gate struct {
	check Check
	next  http.Handler

	mu       sync.Mutex
	attempts []Attempt
	barred   []string
}

// New returns a gate in front of next.
func New(check Check, next http.Handler) *Gate { return &Gate{check: check, next: next} }

// Bar answers 401 below a path prefix, whatever the credential.
func (g *Gate) Bar(prefix string) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.barred = append(g.barred, prefix)
}

// Attempts returns the credentials presented so far, oldest first.
func (g *Gate) Attempts() []Attempt {
	g.mu.Lock()
	defer g.mu.Unlock()
	return slices.Clone(g.attempts)
}

func (g *Gate) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if !g.admits(r) {
		w.Header().Set("WWW-Authenticate", `Basic realm="test"`)
		http.Error(w, "a valid credential is required", http.StatusUnauthorized)
		return
	}
	g.next.ServeHTTP(w, r)
}

func (g *Gate) admits(r *http.Request) bool {
	username, secret, given := r.BasicAuth()
	if !given {
		secret, given = strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	}
	if !given {
		return false
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	barred := slices.ContainsFunc(g.barred, func(prefix string) bool { return strings.HasPrefix(r.URL.Path, prefix) })
	accepted := !barred && g.check(secret)
	g.attempts = append(g.attempts, Attempt{username, secret, accepted})
	return accepted
}
