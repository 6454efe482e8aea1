// Package httpclient carries keyward's own requests across company networks.
//
// Wherever git can reach a server, keyward should too, so each destination gets
// the proxy and the certificate authorities that git would use for it. Nothing
// turns verification off, not even git's http.sslVerify.
package httpclient

import (
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"net/url"
	"sync"
	"time"

	"keyward/helper/internal/fault"
	"keyward/helper/internal/gitconfig"
)

const (
	dialWait   = 10 * time.Second
	tlsWait    = 10 * time.Second
	headerWait = 30 * time.Second
	idleWait   = 90 * time.Second
	maxHeaders = 1 << 20
)

// Options configure a transport.
type Options struct {
	Getenv func(string) string
	// CAFiles hold PEM certificates to trust beside the system's. Empty names are skipped.
	CAFiles   []string
	UserAgent string
}

// New returns a transport. It does no I/O until its first request.
func New(options Options) http.RoundTripper { return newTransport(options) }

// Inspect checks the proxy and the authorities for u, and sends nothing. It
// returns the proxy's host, or "" for a direct connection.
func Inspect(ctx context.Context, options Options, u *url.URL) (proxyHost string, err error) {
	route, err := newTransport(options).routeTo(ctx, u)
	switch {
	case err != nil:
		return "", err
	case route.gitCAError != nil:
		return "", fault.New(fault.Usage, "%w", route.gitCAError).WithHint("correct git's http.sslCAInfo or GIT_SSL_CAINFO")
	case route.proxy.url == nil:
		return "", nil
	}
	return route.proxy.url.Host, nil
}

func newTransport(options Options) *transport {
	return &transport{options: options, byURL: map[string]*route{}, routes: map[routeKey]*route{}}
}

type transport struct {
	options Options

	mu     sync.Mutex
	byURL  map[string]*route
	routes map[routeKey]*route
}

// routeKey lets URLs with the same settings share connections.
type routeKey struct {
	proxy, gitCA string
	usesTLS      bool
}

// A route is one way out: a proxy or none, and a set of authorities.
type route struct {
	*http.Transport
	proxy proxy
	// gitCAError is why git's authorities are missing. It matters only if a certificate fails.
	gitCAError error
}

func (t *transport) RoundTrip(req *http.Request) (*http.Response, error) {
	route, err := t.routeTo(req.Context(), req.URL)
	if err != nil {
		if req.Body != nil {
			_ = req.Body.Close()
		}
		return nil, err
	}
	if t.options.UserAgent != "" && req.UserAgent() == "" {
		req = req.Clone(req.Context())
		req.Header.Set("User-Agent", t.options.UserAgent)
	}
	resp, err := route.RoundTrip(req)
	if err != nil && req.Context().Err() == nil {
		err = route.explain(req.URL.Host, err)
	}
	return resp, err
}

func (t *transport) routeTo(ctx context.Context, u *url.URL) (*route, error) {
	address := u.Scheme + "://" + u.Host + u.EscapedPath()
	t.mu.Lock()
	known := t.byURL[address]
	t.mu.Unlock()
	if known != nil {
		return known, nil
	}
	git := gitconfig.HTTP(ctx, address)
	if err := ctx.Err(); err != nil {
		return nil, err // git was cut short, so its silence must not be remembered
	}
	proxy, err := chooseProxy(u, git.Proxy, t.options.Getenv)
	if err != nil {
		return nil, err
	}
	key := routeKey{gitCA: git.CAInfo, usesTLS: u.Scheme == "https"}
	if proxy.url != nil {
		key.proxy, key.usesTLS = proxy.url.String(), key.usesTLS || proxy.url.Scheme == "https"
	}

	t.mu.Lock()
	defer t.mu.Unlock()
	if t.routes[key] == nil {
		if t.routes[key], err = t.newRoute(key, proxy); err != nil {
			return nil, err
		}
	}
	t.byURL[address] = t.routes[key]
	return t.routes[key], nil
}

func (t *transport) newRoute(key routeKey, proxy proxy) (*route, error) {
	r := &route{proxy: proxy, Transport: &http.Transport{
		Proxy:                  http.ProxyURL(proxy.url),
		OnProxyConnectResponse: checkTunnel,
		DialContext:            (&net.Dialer{Timeout: dialWait}).DialContext,
		TLSClientConfig:        &tls.Config{MinVersion: tls.VersionTLS12},
		TLSHandshakeTimeout:    tlsWait,
		ResponseHeaderTimeout:  headerWait,
		IdleConnTimeout:        idleWait,
		MaxResponseHeaderBytes: maxHeaders,
		ForceAttemptHTTP2:      true,
	}}
	if !key.usesTLS {
		return r, nil
	}
	for _, file := range t.options.CAFiles {
		if err := trust(r.TLSClientConfig, file); err != nil {
			return nil, err
		}
	}
	r.gitCAError = trust(r.TLSClientConfig, key.gitCA)
	return r, nil
}
