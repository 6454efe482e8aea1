// Package registry runs a real docker-registry behind a gate, and makes a small
// image to push to it.
package registry

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"keyward/integration/internal/gate"
	"keyward/integration/internal/sandbox"
)

// Registry is a plain-http registry on loopback.
type Registry struct {
	*gate.Gate
	// Host is 127.0.0.1:PORT.
	Host string
}

const config = `version: 0.1
log: {level: error, accesslog: {disabled: true}}
storage: {inmemory: {}}
http: {net: unix, addr: %q, secret: unused, relativeurls: true}
`

// Start runs a registry until the test ends.
func Start(t testing.TB, check gate.Check) *Registry {
	t.Helper()
	socket := startDaemon(t)
	g := gate.New(check, &httputil.ReverseProxy{
		Rewrite: func(r *httputil.ProxyRequest) { r.Out.URL.Scheme, r.Out.URL.Host = "http", r.In.Host },
		Transport: &http.Transport{DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "unix", socket)
		}},
	})
	server := httptest.NewServer(g)
	t.Cleanup(server.Close)
	return &Registry{Gate: g, Host: server.Listener.Addr().String()}
}

// startDaemon returns the daemon's socket. A port could be taken by another
// test between choosing it and listening on it.
func startDaemon(t testing.TB) string {
	t.Helper()
	program := sandbox.Require(t, "docker-registry")
	// The name that t.TempDir makes can be too long for a socket.
	dir, err := os.MkdirTemp("", "registry")
	sandbox.Must(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	socket, file := filepath.Join(dir, "socket"), filepath.Join(dir, "config.yml")
	sandbox.Must(t, os.WriteFile(file, fmt.Appendf(nil, config, socket), 0o600))

	var log strings.Builder
	daemon := exec.CommandContext(t.Context(), program, "serve", file)
	daemon.Env, daemon.Stderr = []string{"HOME=" + dir}, &log
	sandbox.Must(t, daemon.Start())
	t.Cleanup(func() {
		_ = daemon.Wait() // It is killed as the test ends.
		if t.Failed() && log.Len() > 0 {
			t.Logf("docker-registry said:\n%s", &log)
		}
	})
	sandbox.Eventually(t, "docker-registry", func() bool {
		conn, err := net.Dial("unix", socket)
		return err == nil && conn.Close() == nil
	})
	return socket
}
