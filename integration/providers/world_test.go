package providers

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"keyward/integration/internal/gate"
	"keyward/integration/internal/gitserver"
	"keyward/integration/internal/person"
	"keyward/integration/internal/sandbox"
)

// world is a user, and the only hosts that their programs can reach.
type world struct {
	*sandbox.User
	t   *testing.T
	mux *http.ServeMux

	mu    sync.Mutex
	hosts []string
	calls []string
}

// newWorld returns a user who may sign in, and who opens whatever the browser is given.
func newWorld(t *testing.T) *world {
	t.Helper()
	t.Parallel()
	w := &world{User: sandbox.New(t), t: t, mux: http.NewServeMux()}
	backend := httptest.NewUnstartedServer(http.HandlerFunc(w.serve))
	backend.TLS = w.newAuthority()
	backend.StartTLS()
	t.Cleanup(backend.Close)
	proxy := httptest.NewServer(w.tunnelTo(backend.Listener.Addr().String()))
	t.Cleanup(proxy.Close)

	w.Setenv("https_proxy", proxy.URL)
	w.Setenv("HTTPS_PROXY", proxy.URL)
	w.Setenv("GIT_SSL_CAINFO", w.Path("ca.pem"))
	w.Setenv("KEYWARD_INTERACTIVE", "always")
	w.Decide(person.Ignore) // that browser stays on loopback, so browse takes its part
	var browser sync.WaitGroup
	browser.Go(w.browse)
	t.Cleanup(browser.Wait)
	return w
}

// configure writes the table of one host. More tables may follow in its lines.
func (w *world) configure(host string, lines ...string) {
	w.t.Helper()
	w.Configure(append([]string{fmt.Sprintf("ca_file = %q\n[hosts.%q]", w.Path("ca.pem"), host)}, lines...)...)
}

// handle serves a pattern such as "POST example.com/path", and so makes its host reachable.
func (w *world) handle(pattern string, handler http.HandlerFunc) {
	w.mux.Handle(pattern, handler)
	host, _, _ := strings.Cut(pattern[strings.IndexByte(pattern, ' ')+1:], "/")
	w.mu.Lock()
	defer w.mu.Unlock()
	w.hosts = append(w.hosts, host)
}

func (w *world) serve(rw http.ResponseWriter, r *http.Request) {
	w.mu.Lock()
	w.calls = append(w.calls, r.Method+" "+r.Host+r.URL.Path)
	w.mu.Unlock()
	w.mux.ServeHTTP(rw, r)
}

// count returns how many requests began like "POST example.com/path".
func (w *world) count(prefix string) int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return len(slices.DeleteFunc(slices.Clone(w.calls), func(call string) bool { return !strings.HasPrefix(call, prefix) }))
}

// tunnelTo is a proxy whose every tunnel ends at backend. Any other request fails the test.
func (w *world) tunnelTo(backend string) http.HandlerFunc {
	return func(rw http.ResponseWriter, r *http.Request) {
		w.mu.Lock()
		known := slices.Contains(w.hosts, strings.TrimSuffix(r.Host, ":443"))
		w.mu.Unlock()
		if r.Method != http.MethodConnect || !known {
			w.t.Errorf("a program asked for %s, which is not in this test", r.Host)
			http.Error(rw, "no such host here", http.StatusBadGateway)
			return
		}
		server, err := net.Dial("tcp", backend)
		if err != nil {
			http.Error(rw, err.Error(), http.StatusBadGateway)
			return
		}
		defer server.Close()
		client, _, err := http.NewResponseController(rw).Hijack()
		if err != nil {
			return
		}
		defer client.Close()
		fmt.Fprint(client, "HTTP/1.1 200 OK\r\n\r\n")
		// Either side's closing ends the tunnel.
		go func() { _, _ = io.Copy(server, client); server.Close() }()
		_, _ = io.Copy(client, server)
	}
}

// newAuthority writes ca.pem, and returns a config that vouches for any name under it.
func (w *world) newAuthority() *tls.Config {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	sandbox.Must(w.t, err)
	from, until := time.Now().Add(-time.Hour), time.Now().Add(time.Hour)
	authority := &x509.Certificate{
		Subject: pkix.Name{CommonName: "test authority"}, NotBefore: from, NotAfter: until,
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	}
	root, err := x509.CreateCertificate(rand.Reader, authority, authority, key.Public(), key)
	sandbox.Must(w.t, err)
	w.WriteFile("ca.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: root})))
	return &tls.Config{GetCertificate: func(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
		leaf := &x509.Certificate{Subject: pkix.Name{CommonName: "test server"}, DNSNames: []string{hello.ServerName}, NotBefore: from, NotAfter: until}
		der, err := x509.CreateCertificate(rand.Reader, leaf, authority, key.Public(), key)
		return &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, err
	}}
}

// browse opens each address that the browser is given, until the test ends.
func (w *world) browse() {
	for seen := 0; w.t.Context().Err() == nil; time.Sleep(20 * time.Millisecond) {
		history, _ := os.ReadFile(w.Path("browser-history")) // there is none at first
		for lines := strings.Split(string(history), "\n"); seen < len(lines)-1; seen++ {
			if next := w.consent(lines[seen]); strings.HasPrefix(next, "http://") {
				_, _ = person.Visit(next, person.Allow) // keyward's outcome is what tests look at
			}
		}
	}
}

// consent opens a page of this world, and returns where that sends the browser.
func (w *world) consent(address string) string {
	page := httptest.NewRecorder()
	address, _, _ = strings.Cut(strings.TrimSpace(address), "#")
	w.mux.ServeHTTP(page, httptest.NewRequest(http.MethodGet, address, nil))
	return page.Header().Get("Location")
}

// forge serves the repository acme/app on a host, with git's own server.
func (w *world) forge(host string, check gate.Check) *gitserver.Server {
	w.t.Helper()
	server := gitserver.Start(w.t, check)
	server.Repo(w.t, "acme/app")
	w.handle(host+"/acme/", server.ServeHTTP)
	return server
}

// clone clones acme/app from a host, which may have a user in front of it.
func (w *world) clone(host string) sandbox.Result {
	w.t.Helper()
	return w.Run("git", "clone", "--quiet", "https://"+host+"/acme/app.git", w.t.TempDir())
}

// lastUser returns the user name that a server was last given.
func lastUser(g *gate.Gate) string {
	var name string
	for _, attempt := range g.Attempts() {
		name = attempt.Username
	}
	return name
}
