package commands

import (
	"net/http/httputil"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"

	"keyward/integration/internal/authserver"
	"keyward/integration/internal/intranet"
	"keyward/integration/internal/sandbox"
)

const sso = "sso.example.com"

// behindProxy moves all of the provider's endpoints but the browser's into a company network.
func behindProxy(t *testing.T) (*world, *intranet.Network) {
	t.Helper()
	w, network := newWorld(t), intranet.Start(t)
	issuer, err := url.Parse(w.provider.URL)
	sandbox.Must(t, err)
	network.Serve(sso, httputil.NewSingleHostReverseProxy(issuer))
	page := w.provider.Address(authserver.Authorize)
	w.Configure(strings.NewReplacer(page, page, w.provider.URL, "https://"+sso).Replace(w.provider.Rule(host)))
	return w, network
}

func TestWholeSignInThroughACompanyNetwork(t *testing.T) {
	t.Parallel()
	proxyVariable := func(name string) func(*world, *intranet.Network) {
		return func(w *world, n *intranet.Network) {
			w.Unsetenv("https_proxy")
			w.Unsetenv("HTTPS_PROXY")
			w.Setenv(name, n.Proxy)
		}
	}
	gitConfig := func(w *world, key, value string) { w.Run("git", "config", "--global", key, value).OK() }
	for name, join := range map[string]func(*world, *intranet.Network){
		"HTTPS_PROXY and the host's ca_file": func(w *world, n *intranet.Network) {
			proxyVariable("HTTPS_PROXY")(w, n)
			w.addConfig("ca_file = '" + n.CAFile + "'")
		},
		"all_proxy and the top ca_file": func(w *world, n *intranet.Network) {
			proxyVariable("all_proxy")(w, n)
			w.Configure("ca_file = '"+n.CAFile+"'", w.ReadFile("keyward/config.toml"))
		},
		"git's settings for the URL": func(w *world, n *intranet.Network) {
			gitConfig(w, "http.https://"+sso+".proxy", n.Proxy)
			gitConfig(w, "http.https://"+sso+".sslCAInfo", n.CAFile)
		},
	} {
		t.Run(name, func(t *testing.T) {
			w, network := behindProxy(t)
			join(w, network)
			w.signIn("alice", host)
			w.provider.RevokeAccessTokens()
			w.keyward("status", "--check", host).OK()
			w.keyward("logout", host).OK()
			w.provider.Expect(authserver.Counts{SignIns: 1, Refreshes: 1, Revocations: 1})
			sandbox.Equal(t, "the proxy was used", slices.Contains(network.Tunnels(), sso+":443"), true)
		})
	}
}

func TestCompanyNetworkNeedsItsOwnSettings(t *testing.T) {
	w, network := behindProxy(t)
	w.AllowSignIn()
	w.Run("git", "config", "--global", "http.https://other.example.com.proxy", network.Proxy).OK()
	w.Run("git", "config", "--global", "http.https://other.example.com.sslCAInfo", network.CAFile).OK()
	w.keyward("login", "--headless", "--flow", "device", host).Exits(sandbox.ExitNetwork).Says("proxy")
	sandbox.Equal(t, "the variables' proxy was asked", slices.Contains(w.Refused(), sso+":443"), true)

	w.Setenv("https_proxy", network.Proxy)
	w.keyward("login", "--headless", "--flow", "device", host).Exits(sandbox.ExitNetwork).Says("certificate(?s:.*)ca_file")
}

func TestWindowsBrowserOpensUnderWSL(t *testing.T) {
	w := newWorld(t)
	w.WriteFile("windows/rundll32.exe", "#!/bin/sh\n[ \"$1\" = url.dll,FileProtocolHandler ] && shift && exec browser \"$@\"\n")
	sandbox.Must(t, os.Chmod(w.Path("windows/rundll32.exe"), 0o700))
	w.Unsetenv("BROWSER")
	w.Unsetenv("KEYWARD_FLOW")
	// WSL has no DISPLAY, and here there is no terminal either.
	token := w.Command("keyward", "token", host).Env("WSL_DISTRO_NAME=Ubuntu", "PATH="+w.Path("windows")+":"+sandbox.Bin(t)).Run().OK().Line()
	sandbox.Equal(t, "signed in", w.provider.Accepts(token), true)
	sandbox.Equal(t, "browsers opened", len(w.Opened()), 1)
}
