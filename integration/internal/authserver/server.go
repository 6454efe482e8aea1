// Package authserver is a strict OAuth server that a test can steer.
//
// It has authorization with PKCE, the device flow, revocation, userinfo,
// discovery and client registration. It rotates refresh tokens, and revokes the
// whole grant when one is used twice. A request that no correct client would
// send, such as a wrong verifier or a poll that comes too soon, fails the test.
//
// Change its behaviour with Set, make it misbehave with Inject, and see what
// happened with Counts and Requests.
package authserver

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"sync"
	"testing"
	"time"
)

// ClientID is the public client that the server knows from the start.
const ClientID = "keyward"

// Endpoint is a path on the server.
type Endpoint string

// The endpoints.
const (
	Discovery Endpoint = "/.well-known/openid-configuration"
	Metadata  Endpoint = "/.well-known/oauth-authorization-server"
	Authorize Endpoint = "/authorize"
	Device    Endpoint = "/device"
	Activate  Endpoint = "/activate"
	Token     Endpoint = "/token"
	Revoke    Endpoint = "/revoke"
	Userinfo  Endpoint = "/userinfo"
	Register  Endpoint = "/register"
)

// Settings apply to the requests that follow.
type Settings struct {
	// Account is who signs in. The default is "tester".
	Account string
	// Lifetime of an access token, an hour by default. Zero means no expiry.
	Lifetime time.Duration
	// NoRefreshToken leaves new grants without one.
	NoRefreshToken bool
	// NoRotation keeps a refresh token good, and leaves it out of a refresh's reply.
	NoRotation bool
	// PollInterval and DeviceLifetime are a second and ten minutes by default.
	PollInterval, DeviceLifetime time.Duration
	// ApproveDevices approves each new device code, with no visit to Activate.
	ApproveDevices bool
}

// Counts say what has happened so far.
type Counts struct {
	// SignIns and Refreshes count the successful ones.
	SignIns, Refreshes int
	// Reuses counts refresh tokens that were presented after their rotation.
	Reuses int
	// Revocations counts the grants and access tokens that the client revoked.
	Revocations int
}

// Request is one that the server received, whoever answered it.
type Request struct {
	Time   time.Time
	Header http.Header
	// Form holds the query and the posted form.
	Form url.Values
}

// Server is an OAuth server on loopback.
type Server struct {
	// URL is the issuer.
	URL string

	t   testing.TB
	mux *http.ServeMux

	mu       sync.Mutex
	settings Settings
	counts   Counts
	requests map[Endpoint][]Request
	faults   map[Endpoint]*faultPlan
	clients  []string
	codes    map[string]*authorization
	devices  map[string]*device
	access   map[string]*accessToken
	refresh  map[string]*grant
	secrets  []string
}

// Start runs a server until the test ends.
func Start(t testing.TB) *Server {
	s := &Server{
		t:        t,
		mux:      http.NewServeMux(),
		settings: Settings{Account: "tester", Lifetime: time.Hour, PollInterval: time.Second, DeviceLifetime: 10 * time.Minute},
		requests: map[Endpoint][]Request{},
		faults:   map[Endpoint]*faultPlan{},
		clients:  []string{ClientID},
		codes:    map[string]*authorization{},
		devices:  map[string]*device{},
		access:   map[string]*accessToken{},
		refresh:  map[string]*grant{},
	}
	s.route("GET", Discovery, s.serveDiscovery)
	s.route("GET", Metadata, s.serveDiscovery)
	s.route("GET", Authorize, s.serveAuthorize)
	s.route("POST", Authorize, s.serveAuthorize)
	s.route("POST", Device, s.serveDevice)
	s.route("GET", Activate, s.serveActivate)
	s.route("POST", Activate, s.serveActivate)
	s.route("POST", Token, s.serveToken)
	s.route("POST", Revoke, s.serveRevoke)
	s.route("GET", Userinfo, s.serveUserinfo)
	s.route("POST", Register, s.serveRegister)

	server := httptest.NewUnstartedServer(http.HandlerFunc(s.serve))
	s.URL = "http://" + server.Listener.Addr().String()
	server.Start()
	t.Cleanup(func() {
		server.CloseClientConnections() // This ends any stall.
		server.Close()
	})
	return s
}

// route adds a handler that runs with the server locked.
func (s *Server) route(method string, endpoint Endpoint, handler http.HandlerFunc) {
	s.mux.HandleFunc(method+" "+string(endpoint), func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		defer s.mu.Unlock()
		handler(w, r)
	})
}

// Handle adds an endpoint of the test's own, by a pattern of http.ServeMux.
// It is recorded and takes faults like the others, and may call any method of s.
func (s *Server) Handle(pattern string, handler http.HandlerFunc) { s.mux.HandleFunc(pattern, handler) }

func (s *Server) serve(w http.ResponseWriter, r *http.Request) {
	if err := r.ParseForm(); err != nil {
		refuse(w, "invalid_request")
		return
	}
	endpoint := Endpoint(r.URL.Path)
	s.mu.Lock()
	s.requests[endpoint] = append(s.requests[endpoint], Request{time.Now(), r.Header, r.Form})
	fault := s.faults[endpoint].next()
	s.mu.Unlock()
	fault(w, r, s.mux)
}

// Address returns an endpoint's URL.
func (s *Server) Address(endpoint Endpoint) string { return s.URL + string(endpoint) }

// Rule returns the config table that sends target to this server, with its
// endpoints written out. More keys may follow it.
func (s *Server) Rule(target string) string {
	return fmt.Sprintf(`[hosts.%q]
provider      = "oauth"
client_id     = %q
authorize_url = %q
token_url     = %q
device_url    = %q
revoke_url    = %q
userinfo_url  = %q
`, target, ClientID, s.Address(Authorize), s.Address(Token), s.Address(Device), s.Address(Revoke), s.Address(Userinfo))
}

// DiscoveryRule is Rule with the endpoints left to discovery.
func (s *Server) DiscoveryRule(target string) string {
	return fmt.Sprintf("[hosts.%q]\nprovider = \"oidc\"\nissuer = %q\nclient_id = %q\n", target, s.URL, ClientID)
}

// Set changes the settings.
func (s *Server) Set(change func(*Settings)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.settings)
}

// SetLifetime sets how long new access tokens last, in whole seconds.
func (s *Server) SetLifetime(d time.Duration) { s.Set(func(c *Settings) { c.Lifetime = d }) }

// Counts returns the counters.
func (s *Server) Counts() Counts {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.counts
}

// Expect ends the test unless the counters are as given.
func (s *Server) Expect(want Counts) {
	s.t.Helper()
	if got := s.Counts(); got != want {
		s.t.Fatalf("the OAuth server counted %+v, want %+v", got, want)
	}
}

// Requests returns what an endpoint has received, oldest first.
func (s *Server) Requests(endpoint Endpoint) []Request {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.requests[endpoint])
}

// violation refuses a request that no correct client sends, and fails the test.
func (s *Server) violation(w http.ResponseWriter, r *http.Request, code, problem string) {
	s.t.Errorf("the OAuth server refused %s %s: %s", r.Method, r.URL.Path, problem)
	refuse(w, code)
}

func refuse(w http.ResponseWriter, code string) {
	reply(w, http.StatusBadRequest, Object{"error": code})
}

// Object is a JSON object.
type Object = map[string]any

func reply(w http.ResponseWriter, status int, body Object) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // The client may have gone.
}
