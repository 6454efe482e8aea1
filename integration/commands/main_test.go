// Package commands tests the commands for people and scripts, and the front ends
// for kubectl, Cargo, go and Bazel, through the executable.
package commands

import (
	"encoding/json"
	"maps"
	"net/http"
	"strings"
	"testing"

	"keyward/integration/internal/authserver"
	"keyward/integration/internal/sandbox"
)

func TestMain(m *testing.M) { sandbox.Main(m) }

const host = "git.example.com"

// world is a user, and the OAuth server of their host. Nobody is there to sign
// in except during signIn, so a command that should hit cannot pass by a sign-in.
type world struct {
	*sandbox.User
	t        *testing.T
	provider *authserver.Server
}

// newWorld makes the test parallel. The settings are more lines of the host's rule.
func newWorld(t *testing.T, settings ...string) *world {
	t.Helper()
	t.Parallel()
	w := &world{User: sandbox.New(t), t: t, provider: authserver.Start(t)}
	w.Setenv("KEYWARD_FLOW", "browser")
	w.addRule(host, settings...)
	return w
}

func (w *world) addRule(target string, settings ...string) {
	w.t.Helper()
	w.addConfig(append([]string{w.provider.Rule(target)}, settings...)...)
}

func (w *world) addConfig(lines ...string) {
	w.t.Helper()
	w.Configure(append([]string{w.ReadFile("keyward/config.toml")}, lines...)...)
}

func (w *world) keyward(args ...string) sandbox.Result {
	w.t.Helper()
	return w.Run("keyward", args...)
}

// signIn signs in as an account, and returns the token.
func (w *world) signIn(account, target string, flags ...string) string {
	w.t.Helper()
	w.provider.Set(func(s *authserver.Settings) { s.Account = account })
	w.Command("keyward", append([]string{"login", target}, flags...)...).Env("KEYWARD_INTERACTIVE=always").Run().OK()
	return w.keyward("token", target, "--account", account).OK().Line()
}

// onTerminal runs a shell command with both of its outputs on a terminal.
func (w *world) onTerminal(command string) *sandbox.Command {
	w.t.Helper()
	return w.Command("sh", "-c", command+" >&2").Terminal(40, 120)
}

// accountOf says whose token a request bears, or "" for nobody's.
func (w *world) accountOf(r *http.Request) string {
	return w.provider.AccountOf(strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer "))
}

// nextTokenHas adds fields to the provider's next token reply.
func (w *world) nextTokenHas(fields authserver.Object) {
	w.provider.Inject(authserver.Token, authserver.Rewrite(func(body authserver.Object, _ http.Header) {
		maps.Copy(body, fields)
	}))
}

func decode[T any](t *testing.T, result sandbox.Result) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(result.Stdout), &value); err != nil {
		t.Fatalf("stdout is not the JSON wanted: %v\n%v", err, result)
	}
	return value
}
