package integration

import (
	"testing"
	"time"

	"keyward/integration/internal/gitserver"
	"keyward/integration/internal/openid"
	"keyward/integration/internal/person"
	"keyward/integration/internal/sandbox"
)

// TestOpenIDProvider takes each flow through a login's whole life, against a server that others wrote.
func TestOpenIDProvider(t *testing.T) {
	t.Parallel()
	for flow, signIn := range map[string]func(*testing.T, *sandbox.User, string){
		"browser": func(_ *testing.T, u *sandbox.User, host string) {
			u.Run("keyward", "login", host).OK().Says(person.Username)
		},
		"device": func(t *testing.T, u *sandbox.User, host string) {
			login := u.Command("keyward", "login", "--headless", host).Start()
			visit(t, login.Await(`(http://\S+user_code=[A-Z-]+)\s`), person.Allow)
			login.Wait().OK().Says(person.Username)
		},
	} {
		t.Run(flow, func(t *testing.T) {
			t.Parallel()
			const lifetime = 2 * time.Second
			provider := openid.Start(t)
			server := gitserver.Start(t, provider.Accepts)
			u := sandbox.New(t)
			u.Configure(provider.Rule(server.URL))
			u.AllowSignIn()

			provider.SetLifetime(lifetime)
			signIn(t, u, server.URL)
			provider.SetLifetime(5 * time.Minute)
			time.Sleep(lifetime)

			u.Run("git", "clone", server.Repo(t, "app")).OK()
			u.Run("git", "-C", "app", "fetch").OK()
			if signIns, refreshes := provider.Counts(); signIns != 1 || refreshes != 1 {
				t.Errorf("%d sign-ins and %d refreshes, want one of each", signIns, refreshes)
			}

			token := u.Run("keyward", "token", server.URL).OK().Line()
			if !provider.Accepts(token) {
				t.Error("the provider does not accept the token")
			}
			u.Run("keyward", "logout", server.URL).OK()
			if provider.Accepts(token) {
				t.Error("the provider still accepts the token after logout")
			}
		})
	}
}

func TestOpenIDProviderDeniesDevice(t *testing.T) {
	t.Parallel()
	u := sandbox.New(t)
	u.Configure(openid.Start(t).Rule(forge))
	u.AllowSignIn()
	login := headlessLogin(u).Start()
	visit(t, login.Await(`(http://\S+user_code=[A-Z-]+)\s`), person.Deny)
	login.Wait().Exits(sandbox.ExitRefused).Says("denied")
	wantSignedOut(t, u)
}
