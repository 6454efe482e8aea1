package helper

import (
	"context"
	"errors"
	"strings"
	"unicode"

	"keyward/helper/internal/fault"
	"keyward/helper/internal/oauth"
	"keyward/helper/internal/provider"
	"keyward/helper/internal/vault"
)

// lookup is a request, with the site and the account that it resolves to.
type lookup struct {
	Request
	site provider.Site
	// account is empty for the host's default.
	account string
	// loginID pins one login, when a request follows up on an earlier answer.
	loginID string
}

func (h *Helper) resolve(request Request) lookup {
	site := h.Site(request.Target)
	if request.Client == Script && site.Provider.Name == "" {
		if owner, listed := h.config.RegistryOwner(request.Target); listed {
			site = h.Site(owner)
		}
	}
	return lookup{Request: request, site: site, account: site.Account(request.user())}
}

// Get finds a credential. Having none is a *Miss, which for git may come with
// the remains of an expired password. Any other error means that
// there may be one, and that it is out of reach.
func (h *Helper) Get(ctx context.Context, request Request) (Credential, error) {
	l := h.resolve(request)
	h.trace("get %s: provider %q, login %s", request.Target, l.site.Provider.Name, l.name())
	if request.Rejected != "" {
		var err error
		if l.loginID, err = h.reject(ctx, l.site, request.Rejected, ""); err != nil {
			return Credential{}, err
		}
	}
	credential, err := h.find(ctx, l)
	if miss, ok := errors.AsType[*Miss](err); ok {
		signedIn, err := h.signInOnMiss(ctx, l, miss)
		if err != nil {
			return credential, err
		}
		return h.used(signedIn), nil
	}
	if err != nil {
		return Credential{}, err
	}
	return h.used(h.widenScopes(ctx, l, credential)), nil
}

func (h *Helper) used(credential Credential) Credential {
	if credential.login != nil {
		if err := h.state.MarkUse(credential.login.ID, h.now()); err != nil {
			h.trace("cannot note the use: %v", err)
		}
	}
	return credential
}

// find is Get, short of a sign-in.
func (h *Helper) find(ctx context.Context, l lookup) (Credential, error) {
	variable, err := l.site.Variable()
	if err != nil {
		return Credential{}, err
	}
	if variable.Name != "" && !variable.Fallback {
		return h.fromVariable(l, variable), nil
	}
	if l.site.App().ID != "" && l.account == l.site.Config.Account {
		return h.mint(ctx, l, nil)
	}
	credential, err := h.findStored(ctx, l)
	if _, missed := errors.AsType[*Miss](err); missed && variable.Name != "" {
		return h.fromVariable(l, variable), nil
	}
	return credential, err
}

// findStored chooses between a login and git's password.
func (h *Helper) findStored(ctx context.Context, l lookup) (Credential, error) {
	host, err := h.vault.Host(ctx, l.site.Home)
	if err != nil {
		return Credential{}, err
	}
	password, err := h.findPassword(ctx, l, host)
	if err != nil {
		return Credential{}, err
	}
	login := h.selectLogin(l, &host)
	usable := password != nil && !password.Expired(h.now())
	if usable && (login == nil || l.prefers(password, login)) {
		return h.fromPassword(password), nil
	}
	if login == nil {
		return h.expiredPassword(l, password), h.notSignedIn(l)
	}
	credential, err := h.serve(ctx, l, *login)
	if !errors.Is(err, oauth.ErrGrantEnded) {
		return credential, err
	}
	if usable {
		return h.fromPassword(password), nil
	}
	return Credential{}, l.ended(err)
}

// prefers reports whether a password goes before a login. git stores whatever
// has worked, such as one repository's deploy token in a URL, and that must not
// take over the host. So it must be newer, and asked for by its user name or path.
func (l lookup) prefers(password *vault.Password, login *vault.Login) bool {
	named := l.User != nil || password.Path != "" && password.Path == l.Target.Path
	return named && password.Saved.After(login.SignedIn) && l.loginID == ""
}

// selectLogin picks by the account that the request or a path rule names, and
// else takes the first login that no path rule has set aside for itself.
func (h *Helper) selectLogin(l lookup, host *vault.Host) *vault.Login {
	if pinned := host.Login(l.loginID); pinned != nil {
		return pinned
	}
	var claimed *vault.Login
	for i := range host.Logins {
		switch login := &host.Logins[i]; {
		case !strings.EqualFold(login.Path, l.site.Rule.Path):
		case l.account != "":
			if login.Is(l.account) {
				return login
			}
		case !h.claimedByPath(l.site, login):
			return login
		case claimed == nil:
			claimed = login
		}
	}
	return claimed
}

func (h *Helper) claimedByPath(site provider.Site, login *vault.Login) bool {
	for _, rule := range h.config.Rules {
		if rule.Target.Path != "" && rule.Target.Origin() == site.Home.Origin() && login.Is(rule.Host.Account) {
			return true
		}
	}
	return false
}

func (h *Helper) fromVariable(l lookup, variable provider.Variable) Credential {
	h.trace("serving the token in %s", variable.Name)
	credential := l.present(provider.Secret{Token: variable.Token, IsKey: variable.Name != l.site.Provider.Variables.Bearer})
	credential.Variable = variable.Name
	return credential
}

func (l lookup) present(secret provider.Secret) Credential {
	return Credential{Username: l.site.Username(secret, l.user()), Secret: secret.Token, IsKey: secret.IsKey, Header: l.site.Header(secret)}
}

func (h *Helper) notSignedIn(l lookup) *Miss {
	h.trace("nothing is stored for %s", l.name())
	miss := fault.New(fault.NotSignedIn, "not signed in to %s", l.name())
	if l.site.Provider.Name != "" {
		return &Miss{Err: miss.WithHint("%s", l.loginHint()), Notable: true}
	}
	if p, ok := provider.Suggest(l.Challenges); ok {
		return &Miss{Err: miss.WithHint("it looks like %s; run: keyward login --provider %s %s", p.Title, p.Name, l.site.Rule), Notable: true}
	}
	return &Miss{Err: miss.WithHint("%s", l.loginHint())}
}

func (l lookup) ended(err error) *Miss {
	return &Miss{Err: fault.New(fault.Refused, "%s: %w", l.name(), err).WithHint("%s", l.loginHint()), Notable: true}
}

// name says what the request is for, as in "github.com as alice".
func (l lookup) name() string {
	switch {
	case l.account == "":
		return l.site.Rule.String()
	case l.userIsToken():
		return l.site.Rule.String() + " as the user in the URL"
	}
	return l.site.Rule.String() + " as " + l.account
}

// userIsToken reports whether git's user name looks like a token, as in
// https://TOKEN@github.com. Such a name is never shown, and starts no sign-in.
func (l lookup) userIsToken() bool {
	const shortestToken = 24
	return l.Client == Git && l.account == l.user() && len(l.account) >= shortestToken &&
		!strings.Contains(l.account, "@") && strings.ContainsFunc(l.account, func(r rune) bool { return unicode.IsDigit(r) || unicode.IsUpper(r) })
}

func (l lookup) loginHint() string {
	command := "run: keyward login " + ShellWord(l.site.Rule.String())
	if l.account != "" && !l.userIsToken() {
		command += " --account " + ShellWord(l.account)
	}
	return command
}

// ShellWord quotes text for a command that a user may copy into a shell.
func ShellWord(text string) string {
	plain := func(r rune) bool {
		return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' || strings.ContainsRune("-_.:/@+", r)
	}
	if text != "" && strings.TrimFunc(text, plain) == "" {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
