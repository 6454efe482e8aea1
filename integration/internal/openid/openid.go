// Package openid runs zitadel's example OpenID provider, so that keyward is
// tested against a server that others wrote. It has one public client, and one
// account, which package person knows. Its device flow asks for a poll every
// five seconds.
package openid

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"github.com/zitadel/oidc/v3/example/server/exampleop"
)

const clientID = "keyward"

// Provider is an OpenID provider on loopback.
type Provider struct {
	// URL is the issuer.
	URL string

	server *httptest.Server
	// mu admits one request at a time, as the example's storage has data races.
	mu      sync.Mutex
	handler http.Handler
	storage *providerStorage
}

// Start runs a provider until the test ends.
func Start(t testing.TB) *Provider {
	p := New()
	t.Cleanup(p.Close)
	return p
}

// New starts a provider. It silences this process's default logger, to which the example writes.
func New() *Provider {
	p := &Provider{storage: newStorage()}
	p.server = httptest.NewUnstartedServer(http.HandlerFunc(p.serve))
	p.URL = "http://" + p.server.Listener.Addr().String()
	p.handler = exampleop.SetupServer(p.URL, p.storage, slog.New(slog.DiscardHandler), false)
	p.server.Start()
	return p
}

func (p *Provider) serve(w http.ResponseWriter, r *http.Request) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.handler.ServeHTTP(w, r)
}

// Close stops the provider.
func (p *Provider) Close() { p.server.Close() }

// Rule returns the config table that sends target to this provider. More keys may follow it.
func (p *Provider) Rule(target string) string {
	return fmt.Sprintf(`[hosts.%q]
provider  = "oidc"
issuer    = %q
client_id = %q
scopes    = ["openid", "profile", "email", "offline_access"]
`, target, p.URL, clientID)
}

// SetLifetime sets how long new access tokens last, up to the default of five minutes.
func (p *Provider) SetLifetime(d time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.storage.lifetime = d
}

// Counts returns how many sign-ins and refreshes have succeeded.
func (p *Provider) Counts() (signIns, refreshes int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.storage.signIns, p.storage.refreshes
}

// Accepts reports whether the provider's userinfo endpoint takes an access token.
func (p *Provider) Accepts(token string) bool {
	request := httptest.NewRequest(http.MethodGet, p.URL+"/userinfo", nil)
	request.Header.Set("Authorization", "Bearer "+token)
	reply := httptest.NewRecorder()
	p.serve(reply, request)
	return reply.Code == http.StatusOK
}
