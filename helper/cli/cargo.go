package cli

import (
	"context"
	"errors"
	"io"
	"strings"

	"keyward/helper"
	"keyward/helper/internal/fault"
	"keyward/helper/internal/target"
	"keyward/helper/internal/vault"
	"keyward/protocol/cargo"
)

// cargoScheme keeps the tokens of `cargo login` apart from git's passwords.
const cargoScheme = "cargo+"

type cargoCommand struct{}

func (cargoCommand) Run(ctx context.Context, env *environment) error {
	if err := cargo.WriteHello(env.stdout); err != nil {
		return err
	}
	for requests := cargo.NewReader(env.stdin); ; {
		asked, err := requests.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return cargo.WriteError(env.stdout, oneLine{err})
		}
		if err = answerCargo(ctx, env, asked); err != nil {
			err = cargo.WriteError(env.stdout, oneLine{err})
		}
		if err != nil {
			return err
		}
	}
}

// cargoRegistry is the two places where a registry's token can be.
type cargoRegistry struct {
	*helper.Helper
	// stored names what `cargo login TOKEN` stored, by the whole index URL.
	stored helper.Request
	// login names the login that serves the registry. Its target is zero if none may.
	login helper.Request
}

func openCargoRegistry(env *environment, asked cargo.Request) (r cargoRegistry, err error) {
	if r.Helper, err = env.helper(); err != nil {
		return r, err
	}
	index, err := target.Parse(asked.Registry.URL())
	if err != nil {
		return r, err
	}
	r.stored = helper.Request{Client: helper.Git, Target: index, NoSignIn: true}
	r.stored.Target.Scheme = cargoScheme + index.Scheme
	switch {
	case len(asked.Args) > 0:
		_, r.login, err = accountFlag{}.open(env, asked.Args[0])
		r.login.Client = helper.Tool
	case strings.HasPrefix(asked.Registry.IndexURL, "sparse+"):
		// Only a sparse index is itself sent the token. A git index says nothing of
		// where it goes: that of crates.io is on github.com.
		r.login = helper.Request{Target: index}
	}
	return r, err
}

func answerCargo(ctx context.Context, env *environment, asked cargo.Request) error {
	r, err := openCargoRegistry(env, asked)
	if err != nil {
		return err
	}
	switch asked.Kind {
	case cargo.Get:
		var token cargo.Token
		if token, err = r.get(ctx); err == nil {
			return cargo.WriteToken(env.stdout, token)
		}
	case cargo.Login:
		err = r.logIn(ctx, asked)
	case cargo.Logout:
		err = r.logOut(ctx, env)
	default:
		return cargo.WriteRefusal(env.stdout, cargo.OperationNotSupported)
	}
	if miss, missed := errors.AsType[*helper.Miss](err); missed {
		if miss.Notable {
			sayMiss(env, miss)
		}
		return cargo.WriteRefusal(env.stdout, cargo.NotFound)
	}
	if err != nil {
		return err
	}
	return cargo.WriteDone(env.stdout, asked.Kind)
}

func (r cargoRegistry) get(ctx context.Context) (cargo.Token, error) {
	credential, err := r.Get(ctx, r.stored)
	if _, missed := errors.AsType[*helper.Miss](err); missed && r.login.Target.Host != "" {
		credential, err = r.Get(ctx, r.login)
		// Registries take their own tokens bare, and others' with a scheme.
		if !credential.IsKey || r.Site(r.login.Target).Provider.Forge {
			credential.Secret = "Bearer " + credential.Secret
		}
	}
	return cargo.Token{Value: credential.Secret, Expiry: credential.Expiry}, err
}

func (r cargoRegistry) logIn(ctx context.Context, asked cargo.Request) (err error) {
	if asked.Token == "" && r.login.Target.Host != "" && r.Site(r.login.Target).HasOAuth() {
		if _, err := r.Login(ctx, helper.LoginOptions{Target: r.login.Target}); err != nil {
			return err
		}
		return r.Erase(ctx, r.stored, nil)
	}
	if asked.Token == "" {
		if asked.LoginURL != "" {
			r.Console().Tell("Make a token at %s", asked.LoginURL)
		}
		if asked.Token, err = r.Console().AskSecret(ctx, "Paste the registry's token: "); err != nil {
			return err
		}
	}
	if asked.Token = strings.TrimSpace(asked.Token); asked.Token == "" {
		return fault.New(fault.Usage, "the token is empty")
	}
	return r.Store(ctx, r.stored, vault.Password{Password: new(vault.Opaque(asked.Token))})
}

// logOut removes what a get would have given: Cargo's own token, or else the login.
func (r cargoRegistry) logOut(ctx context.Context, env *environment) error {
	_, miss := r.Get(ctx, r.stored)
	if miss == nil {
		return r.Erase(ctx, r.stored, nil)
	}
	if _, missed := errors.AsType[*helper.Miss](miss); !missed || r.login.Target.Host == "" {
		return miss
	}
	removals, err := r.Logout(ctx, r.login)
	if err == nil && len(removals) == 0 {
		return miss
	}
	sayRemovals(env, removals)
	return err
}
