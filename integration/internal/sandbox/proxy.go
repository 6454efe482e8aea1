package sandbox

import (
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
)

// refusingProxy forwards nothing, so no test reaches a real provider.
type refusingProxy struct {
	url string

	mu    sync.Mutex
	hosts []string
}

func startProxy(t testing.TB) *refusingProxy {
	p := new(refusingProxy)
	server := httptest.NewServer(p)
	p.url = server.URL
	t.Cleanup(func() {
		server.Close()
		if hosts := p.take(); len(hosts) > 0 {
			t.Errorf("a program tried to leave the sandbox, for %q", hosts)
		}
	})
	return p
}

func (p *refusingProxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.hosts = append(p.hosts, r.Host)
	http.Error(w, "tests stay on loopback", http.StatusBadGateway)
}

func (p *refusingProxy) take() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	hosts := p.hosts
	p.hosts = nil
	return hosts
}
