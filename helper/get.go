package helper

import (
	"context"
	"errors"

	"keyward/helper/internal/oauth"
	"keyward/helper/internal/provider"
	"keyward/helper/internal/vault"
)

// Get finds a credential. Having none is a *Miss, which for git may come with the
// remains of an expired password. Any other error means that there may be one,
// and that it is out of reach.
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

func (h *Helper) fromVariable(l lookup, variable provider.Variable) Credential {
	h.trace("serving the token in %s", variable.Name)
	credential := l.present(provider.Secret{Token: variable.Token, IsKey: variable.Name != l.site.Provider.Variables.Bearer})
	credential.Variable = variable.Name
	return credential
}

func (l lookup) present(secret provider.Secret) Credential {
	return Credential{Username: l.site.Username(secret, l.user()), Secret: secret.Token, IsKey: secret.IsKey, Header: l.site.Header(secret)}
}
