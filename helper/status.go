package helper

import (
	"cmp"
	"context"
	"slices"
	"time"

	"keyward/helper/internal/config"
	"keyward/helper/internal/provider"
	"keyward/helper/internal/target"
	"keyward/helper/internal/vault"
)

// Kind is where a credential comes from.
type Kind string

// The kinds of credential.
const (
	KindLogin    Kind = "login"
	KindVariable Kind = "variable"
	KindApp      Kind = "app"
	KindGit      Kind = "git"
	KindDocker   Kind = "docker"
)

// Status describes a credential. It holds no secret.
type Status struct {
	Kind     Kind
	Target   target.Target
	Provider string
	Account  string
	Identity provider.Identity
	Method   config.Flow
	Variable string
	// Default is set on the login that a request with no user name gets.
	Default bool

	Scopes    []string
	Team      provider.Team
	SessionID string

	SignedIn, LastUse time.Time
	// Expiry is the token's, and GrantExpiry that of the means to renew it.
	Expiry, GrantExpiry time.Time
	// IdleExpiry is when the provider will revoke the token, if it stays unused.
	IdleExpiry time.Time
	Renewable  bool
	// Ended says why the login no longer works.
	Ended string
}

// Status describes every credential for the request's target; for the zero
// Request, every credential there is. With an error, it returns what it could learn.
func (h *Helper) Status(ctx context.Context, request Request) ([]Status, error) {
	if request.Target == (target.Target{}) {
		return h.statusOfAll(ctx)
	}
	l := h.resolve(request)
	statuses := h.Ambient(l.site.Home)
	for _, origin := range slices.Compact([]target.Target{l.site.Home.Origin(), l.Target.Origin()}) {
		host, err := h.vault.Host(ctx, origin)
		if err != nil {
			return statuses, err
		}
		host.Logins = slices.DeleteFunc(host.Logins, func(login vault.Login) bool { return !l.covers(&login) })
		host.Passwords = slices.DeleteFunc(host.Passwords, func(p vault.Password) bool {
			return origin != l.Target.Origin() || !h.passwordMatches(l, p)
		})
		statuses = append(statuses, h.statusOfHost(l, origin, host)...)
	}
	stored, err := h.registriesOn(ctx, request.Target)
	for _, record := range stored {
		statuses = append(statuses, statusOfRegistry(record))
	}
	return statuses, err
}

func (h *Helper) statusOfAll(ctx context.Context) ([]Status, error) {
	statuses := h.Ambient(h.knownHosts()...)
	origins, err := h.vault.Origins(ctx)
	if err != nil {
		return statuses, err
	}
	var failure error
	for _, origin := range origins {
		host, err := h.vault.Host(ctx, origin.Target)
		failure = cmp.Or(failure, err)
		statuses = append(statuses, h.statusOfHost(h.resolve(Request{Target: origin.Target}), origin.Target, host)...)
	}
	stored, err := h.vault.Registries(ctx)
	for _, record := range stored {
		statuses = append(statuses, statusOfRegistry(record))
	}
	return statuses, cmp.Or(failure, err)
}

// knownHosts returns the hosts that a variable could be bound to.
func (h *Helper) knownHosts() []target.Target {
	var hosts []target.Target
	for _, p := range provider.All() {
		if t, err := p.HostOf(h.config, h.options.Getenv); err == nil {
			hosts = append(hosts, t)
		}
		if p.DefaultHost() != "" {
			hosts = append(hosts, target.Target{Scheme: "https", Host: p.DefaultHost()})
		}
	}
	for _, rule := range h.config.Rules {
		hosts = append(hosts, rule.Target)
	}
	return hosts
}

// Ambient describes the variables and configured apps that sign the user in to
// the given hosts with no login; with none given, to any host.
func (h *Helper) Ambient(hosts ...target.Target) []Status {
	if len(hosts) == 0 {
		hosts = h.knownHosts()
	}
	var statuses []Status
	add := func(status Status) {
		if !slices.ContainsFunc(statuses, func(s Status) bool {
			return s.Target == status.Target && s.Variable == status.Variable && s.Account == status.Account
		}) {
			statuses = append(statuses, status)
		}
	}
	for _, host := range hosts {
		site := h.Site(host)
		if variable, _ := site.Variable(); variable.Name != "" { // a get reports a bad one
			add(Status{Kind: KindVariable, Target: site.Rule, Provider: site.Provider.Name, Variable: variable.Name})
		}
		if app := site.App(); app.ID != "" {
			add(Status{Kind: KindApp, Target: site.Rule, Provider: site.Provider.Name, Account: app.ID, Method: config.FlowApp, Renewable: true})
		}
	}
	return statuses
}

func (h *Helper) statusOfHost(l lookup, origin target.Target, host vault.Host) []Status {
	var statuses []Status
	chosen := h.selectLogin(l, &host)
	for _, login := range host.Logins {
		status := h.statusOfLogin(h.Site(target.Target{Scheme: origin.Scheme, Host: origin.Host, Path: login.Path}), login)
		status.Default = chosen != nil && chosen.ID == login.ID
		statuses = append(statuses, status)
	}
	for _, password := range host.Passwords {
		statuses = append(statuses, statusOfPassword(origin, password))
	}
	return statuses
}

func (h *Helper) statusOfLogin(site provider.Site, login vault.Login) Status {
	token := login.Token
	status := Status{
		Kind: KindLogin, Target: site.Home.Origin(), Provider: login.Provider,
		Account: login.Account(), Identity: login.Identity, Method: login.Method,
		Scopes: token.Scopes, SessionID: token.SessionID,
		SignedIn: login.SignedIn, LastUse: h.state.LastUse(login.ID),
		Expiry: token.Expiry, GrantExpiry: token.RefreshExpiry,
		Renewable: token.Refresh != "" || login.Method == config.FlowApp, Ended: login.Ended,
	}
	status.Target.Path = login.Path
	status.Team, _ = teamOf(login, site.Config.Team) // one that the user has left shows as none
	if !status.Renewable && login.Ended == "" && expired(token, h.now()) {
		status.Ended = "its token has expired"
	}
	if limit := site.Provider.IdleLimit; limit > 0 && !status.Renewable && status.Ended == "" {
		status.IdleExpiry = cmp.Or(status.LastUse, login.SignedIn).Add(limit)
	}
	return status
}

func statusOfPassword(origin target.Target, p vault.Password) Status {
	origin.Path = p.Path
	return Status{Kind: KindGit, Target: origin, Account: string(p.Username), SignedIn: p.Saved, Expiry: p.Expiry}
}

func statusOfRegistry(record vault.Registry) Status {
	registry, _ := target.ParseRegistry(record.Server) // it was parsed when it was stored
	return Status{Kind: KindDocker, Target: registry, Account: record.Username}
}

// registriesOn returns docker's records for a host, with any path.
func (h *Helper) registriesOn(ctx context.Context, t target.Target) ([]vault.Registry, error) {
	wanted, err := target.ParseRegistry(t.URL())
	if err != nil {
		return nil, err
	}
	stored, err := h.vault.Registries(ctx)
	return slices.DeleteFunc(stored, func(r vault.Registry) bool { return !statusOfRegistry(r).Target.Within(wanted) }), err
}
