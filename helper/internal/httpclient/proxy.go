package httpclient

import (
	"net"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/http/httpproxy"

	"keyward/helper/internal/fault"
	"keyward/helper/internal/target"
)

const gitSource = "git's http.proxy"

// A proxy's URL may hold a password, so errors name its host and source alone.
type proxy struct {
	url    *url.URL // nil for a direct connection
	source string
}

// chooseProxy follows git: http.proxy beats the proxy variables, and NO_PROXY exempts a host from both.
func chooseProxy(u *url.URL, fromGit *string, getenv func(string) string) (proxy, error) {
	text, source := firstSet(getenv, u.Scheme+"_proxy", "all_proxy")
	if fromGit != nil {
		text, source = strings.TrimSpace(*fromGit), gitSource
	}
	// Plain http is allowed on loopback only because it never leaves this machine.
	local := onThisMachine(u)
	if local && (fromGit == nil || u.Scheme == "http") {
		return proxy{}, nil
	}
	if text == "" || !local && exempt(u, getenv) {
		return proxy{}, nil
	}
	through, err := parseProxy(text, source)
	return proxy{url: through, source: source}, err
}

// firstSet prefers lower-case names, as curl does.
func firstSet(getenv func(string) string, names ...string) (value, name string) {
	for _, lower := range names {
		for _, name := range []string{lower, strings.ToUpper(lower)} {
			if value := strings.TrimSpace(getenv(name)); value != "" {
				return value, name
			}
		}
	}
	return "", ""
}

func onThisMachine(u *url.URL) bool {
	t, err := target.New(u.Scheme, u.Host, "")
	return err == nil && t.Loopback()
}

func exempt(u *url.URL, getenv func(string) string) bool {
	noProxy, _ := firstSet(getenv, "no_proxy")
	// Only httpproxy's matching of NO_PROXY is wanted, so any proxy will do.
	rules := httpproxy.Config{HTTPProxy: "proxy", HTTPSProxy: "proxy", NoProxy: noProxy}
	through, err := rules.ProxyFunc()(u)
	return err == nil && through == nil
}

func parseProxy(text, source string) (*url.URL, error) {
	if !strings.Contains(text, "://") {
		text = "http://" + text
	}
	u, err := url.Parse(text)
	// An "@" after the host means that a "/", "?" or "#" in the password was taken for the host's end.
	if err != nil || u.Hostname() == "" || strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") ||
		!slices.Contains([]string{"http", "https", "socks5", "socks5h"}, u.Scheme) {
		return nil, fault.New(fault.Network, "%s is not an http, https or socks5 proxy", source).
			WithHint("write it like http://user:password@proxy.example.com:3128, with special characters percent-encoded")
	}
	if source == gitSource && u.Scheme == "http" && u.Port() == "" {
		u.Host = net.JoinHostPort(u.Hostname(), "1080") // git's default, from curl
	}
	return u, nil
}
