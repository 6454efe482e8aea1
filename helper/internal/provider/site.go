package provider

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"keyward/helper/internal/config"
	"keyward/helper/internal/loopback"
	"keyward/helper/internal/oauth"
	"keyward/helper/internal/target"
)

// clientIDs lets a distributor ship OAuth apps of its own:
//
//	-ldflags "-X keyward/helper/internal/provider.clientIDs=github.com=ID,gitlab.com=ID"
var clientIDs string

// Site is a target, with all that the config and its provider say about it.
type Site struct {
	// Home is the target, moved from an alias to the host that holds the login.
	Home target.Target
	// Rule is the part of Home that one sign-in covers: nearly always the whole host.
	Rule target.Target
	// Provider is the zero Provider if the host has none.
	Provider Provider
	Config   config.Host
	// API is the root of the provider's API.
	API string
	// Rejection is advice for when the target turns a token down.
	Rejection string

	base   string
	hosted bool // Home is one of Provider.Hosts
	getenv func(string) string
}

// Resolve finds what is known of t.
func Resolve(cfg *config.Config, getenv func(string) string, t target.Target) Site {
	site := Site{Home: t, getenv: getenv}
	if own, _ := cfg.For(t); own.Provider == "" && own.Issuer == "" && own.TokenURL == "" {
		site.followAlias(cfg)
	}
	site.load(cfg)
	// A request to the API about a repository is a request about that repository.
	if prefix := site.Provider.RepositoryPrefix; prefix != "" {
		if repository, ok := strings.CutPrefix(t.URL(), site.API+"/"+prefix); ok {
			site.Home.Path = repository
			site.load(cfg)
		}
	}
	return site
}

func (s *Site) followAlias(cfg *config.Config) {
	for _, rule := range cfg.Rules {
		if rule.Host.APIURL == "" || rule.Target.Origin() == s.Home.Origin() {
			continue
		}
		if api, err := target.Parse(rule.Host.APIURL); err == nil && s.Home.Within(api) {
			s.Home = rule.Target
			return
		}
	}
	if s.Home.Scheme != "https" {
		return
	}
	for _, p := range All() {
		for _, alias := range p.Aliases {
			if name, ok := match(alias.Host, s.Home.Host); ok {
				s.Home = target.Target{Scheme: "https", Host: strings.Replace(alias.Home, "*", name, 1)}
				s.Rejection = alias.Rejection
				return
			}
		}
	}
}

func (s *Site) load(cfg *config.Config) {
	s.Config, s.Rule = cfg.For(s.Home)
	p, found := Named(s.Config.Provider)
	if !found {
		p, found = find(func(p Provider) bool { return p.serves(s.Home) || p.Variables.host(s.getenv) == s.Home.Origin() })
	}
	switch {
	case found:
	case s.Config.Issuer != "":
		p = oidc()
	case s.Config.TokenURL != "":
		p = plainOAuth()
	}
	*s = s.With(p)
}

// With returns the site as served by another provider.
func (s Site) With(p Provider) Site {
	s.Provider, s.hosted = p, p.serves(s.Home)
	s.base = strings.TrimRight(cmp.Or(s.Config.BaseURL, p.Base, s.Home.Origin().URL()), "/")
	api := cmp.Or(p.API, s.Home.Origin().URL())
	if s.hosted && s.Config.BaseURL == "" {
		api = cmp.Or(p.HostedAPI, api)
	}
	s.API = strings.TrimRight(cmp.Or(s.Config.APIURL, s.Expand(api)), "/")
	return s
}

// Expand fills in one of the provider's address templates.
func (s Site) Expand(template string) string {
	if !strings.Contains(template, "{") {
		return template
	}
	if strings.Contains(template, "{scopes}") {
		template = strings.ReplaceAll(template, "{scopes}", url.QueryEscape(strings.Join(s.Scopes(nil), ",")))
	}
	for _, pair := range [][2]string{
		{"{base}", s.base}, {"{api}", s.API}, {"{host}", s.Home.Host},
		{"{tenant}", url.PathEscape(cmp.Or(s.Config.Tenant, s.Provider.Tenant))},
	} {
		template = strings.ReplaceAll(template, pair[0], pair[1])
	}
	return template
}

// Endpoints lays the config's endpoints over the discovered ones, and those
// over the provider's.
func (s Site) Endpoints(discovered oauth.Endpoints) oauth.Endpoints {
	given := oauth.Endpoints{
		Authorize: s.Config.AuthorizeURL, Token: s.Config.TokenURL, Refresh: s.Config.RefreshURL,
		Device: s.Config.DeviceURL, Revoke: s.Config.RevokeURL, Userinfo: s.Config.UserinfoURL,
		Register: s.Config.RegisterURL,
	}.Or(discovered)
	builtIn := s.Provider.Endpoints
	moved := given.Token != "" && originOf(given.Token) != originOf(s.Expand(builtIn.Token))
	for _, endpoint := range builtIn.All() {
		*endpoint = s.Expand(*endpoint)
		// Tokens from a server of the user's choosing must not go to the provider's.
		if origin := originOf(*endpoint); moved && origin != s.Home.Origin() && origin != originOf(s.API) {
			*endpoint = ""
		}
	}
	return given.Or(builtIn)
}

// HasOAuth reports whether the site offers a browser or a device sign-in.
func (s Site) HasOAuth() bool {
	return s.Config.Issuer != "" || s.Endpoints(oauth.Endpoints{}).Token != ""
}

// ClientID returns the ID that the config, the distributor or the provider gives.
func (s Site) ClientID() string {
	var shipped string
	for pair := range strings.SplitSeq(clientIDs, ",") {
		if host, id, _ := strings.Cut(pair, "="); host == s.Home.Origin().String() {
			shipped = id
		}
	}
	return cmp.Or(s.Config.ClientID, shipped, s.Provider.ClientID)
}

// ClientSecret returns the secret that the config holds or names.
func (s Site) ClientSecret() string {
	if s.Config.ClientSecretEnv == "" {
		return s.Config.ClientSecret
	}
	return cmp.Or(strings.TrimSpace(s.getenv(s.Config.ClientSecretEnv)), s.Config.ClientSecret)
}

// Callback returns where the browser comes back to.
func (s Site) Callback() loopback.Address {
	address := s.Provider.Callback
	address.Host = cmp.Or(s.Config.CallbackHost, address.Host)
	address.Path = cmp.Or(s.Config.CallbackPath, address.Path, "/callback")
	if s.Config.CallbackPort != (config.Ports{}) {
		address.Ports, address.OrAnyPort = s.Config.CallbackPort, false
	}
	return address
}

func (p Provider) serves(t target.Target) bool {
	return t.Scheme == "https" && matchesAny(p.Hosts, t.Host)
}

func matchesAny(patterns []string, host string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		_, ok := match(pattern, host)
		return ok
	})
}

// match compares a host with a pattern, and returns what its "*" stood for.
func match(pattern, host string) (name string, ok bool) {
	before, after, wild := strings.Cut(pattern, "*")
	if !wild {
		return "", pattern == host
	}
	name, ok = strings.CutPrefix(host, before)
	if !ok {
		return "", false
	}
	name, ok = strings.CutSuffix(name, after)
	return name, ok && name != ""
}

func originOf(address string) target.Target {
	t, _ := target.Parse(address) // what is not an address has no origin
	return t.Origin()
}
