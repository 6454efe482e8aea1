package integration

import (
	"net/url"
	"testing"

	"keyward/integration/internal/authserver"
	"keyward/integration/internal/person"
	"keyward/integration/internal/sandbox"
)

// forge is a host that is only ever named, never contacted.
const forge = "git.example.com"

// forgeRequest is git's request for forge.
const forgeRequest = "protocol=https\nhost=" + forge

// useProvider gives forge a new OAuth server, at which u may sign in by
// browser. The settings are more lines of its rule.
func useProvider(t *testing.T, u *sandbox.User, settings ...string) *authserver.Server {
	t.Helper()
	provider := authserver.Start(t)
	u.Configure(append([]string{provider.Rule(forge)}, settings...)...)
	u.AllowSignIn()
	return provider
}

// wantSignedIn checks, without a sign-in, that u has a good token for forge, and returns it.
func wantSignedIn(t *testing.T, u *sandbox.User, accepts func(string) bool) string {
	t.Helper()
	result := u.Command("keyward", "token", forge).Env("KEYWARD_INTERACTIVE=never").Run().OK()
	if !accepts(result.Line()) {
		t.Fatalf("the provider does not accept the token\n%v", result)
	}
	return result.Line()
}

// wantSignedOut checks that nothing is stored for forge.
func wantSignedOut(t *testing.T, u *sandbox.User) {
	t.Helper()
	u.Command("keyward", "token", forge).Env("KEYWARD_INTERACTIVE=never").Run().Exits(sandbox.ExitNotSignedIn).Prints("")
}

func visit(t *testing.T, address string, decision person.Decision) person.Page {
	t.Helper()
	page, err := person.Visit(address, decision)
	sandbox.Must(t, err)
	return page
}

func parseURL(t *testing.T, address string) *url.URL {
	t.Helper()
	parsed, err := url.Parse(address)
	sandbox.Must(t, err)
	return parsed
}
