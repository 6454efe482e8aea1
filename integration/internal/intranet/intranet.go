// Package intranet imitates a company network: https hosts below example.com,
// which only its proxy reaches and only its own authority vouches for. Real
// clients can then use real names, and nothing leaves loopback.
package intranet

import (
	"encoding/pem"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"keyward/integration/internal/sandbox"
)

// Network is a proxy and the hosts behind it.
type Network struct {
	// Proxy is the proxy's URL, and CAFile the authority's certificate.
	Proxy, CAFile string

	t      testing.TB
	server *httptest.Server

	mu      sync.Mutex
	hosts   map[string]http.Handler
	tunnels []string
}

// Start runs a network until the test ends. Asking it for an unknown host fails the test.
func Start(t testing.TB) *Network {
	t.Helper()
	n := &Network{t: t, hosts: map[string]http.Handler{}, CAFile: filepath.Join(t.TempDir(), "ca.pem")}
	n.server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		n.handler(r.Host).ServeHTTP(w, r)
	}))
	n.server.Config.ErrorLog = log.New(io.Discard, "", 0) // tests provoke failed handshakes
	n.server.StartTLS()
	t.Cleanup(n.server.Close)
	proxy := httptest.NewServer(http.HandlerFunc(n.tunnel))
	t.Cleanup(proxy.Close)
	n.Proxy = proxy.URL
	sandbox.Must(t, os.WriteFile(n.CAFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: n.server.Certificate().Raw}), 0o600))
	return n
}

// Join starts a network, and makes all of the user's programs use and trust it.
func Join(t testing.TB, u *sandbox.User) *Network {
	t.Helper()
	n := Start(t)
	u.Setenv("https_proxy", n.Proxy)
	u.Setenv("HTTPS_PROXY", n.Proxy)
	for _, name := range []string{"SSL_CERT_FILE", "GIT_SSL_CAINFO", "CURL_CA_BUNDLE", "CARGO_HTTP_CAINFO"} {
		u.Setenv(name, n.CAFile)
	}
	return n
}

// Serve adds example.com or a host directly below it, with a port unless that is 443.
func (n *Network) Serve(host string, handler http.Handler) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.hosts[host] = handler
}

// Tunnels returns the hosts that the proxy has connected to, oldest first.
func (n *Network) Tunnels() []string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.Clone(n.tunnels)
}

func (n *Network) handler(host string) http.Handler {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.hosts[strings.TrimSuffix(host, ":443")]
}

func (n *Network) tunnel(w http.ResponseWriter, r *http.Request) {
	if r.Method != http.MethodConnect || n.handler(r.Host) == nil {
		n.t.Errorf("a program asked the proxy for %s %s", r.Method, r.Host)
		http.Error(w, "there is no such host", http.StatusBadGateway)
		return
	}
	n.mu.Lock()
	n.tunnels = append(n.tunnels, r.Host)
	n.mu.Unlock()
	server, err := net.Dial("tcp", n.server.Listener.Addr().String())
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadGateway)
		return
	}
	defer server.Close()
	client, _, err := http.NewResponseController(w).Hijack()
	if err != nil {
		n.t.Error(err)
		return
	}
	defer client.Close()
	// Either side's end, however it comes, ends the tunnel.
	_, _ = io.WriteString(client, "HTTP/1.1 200 OK\r\n\r\n")
	go func() {
		_, _ = io.Copy(server, client)
		server.Close()
	}()
	_, _ = io.Copy(client, server)
}
