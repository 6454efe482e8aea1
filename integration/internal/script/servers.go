package script

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"keyward/integration/internal/authserver"
	"keyward/integration/internal/gate"
	"keyward/integration/internal/gitserver"
	"keyward/integration/internal/registry"
	"keyward/integration/internal/sandbox"
)

func (s *session) serve(ts *testscript.TestScript, args []string) {
	needArgs(ts, args, 1)
	switch kind, rest := args[0], args[1:]; kind {
	case "oauth":
		s.oauth = authserver.Start(s.t)
		ts.Setenv("OAUTH", s.oauth.URL)
		if len(rest) > 0 {
			s.rule(ts, rest)
		}
	case "git":
		server := gitserver.Start(s.t, s.check(ts, rest))
		server.Repo(s.t, "app")
		ts.Setenv("GIT", server.URL)
	case "registry":
		ts.Setenv("REGISTRY", registry.Start(s.t, s.check(ts, rest)).Host)
		ts.Setenv("IMAGE", registry.Image(s.t))
	default:
		ts.Fatalf("unknown server %q", kind)
	}
}

func (s *session) useSkopeo(ts *testscript.TestScript, args []string) {
	needArgs(ts, args, 1)
	sandbox.Require(s.t, "skopeo")
	s.user.WriteFile(".docker/config.json", fmt.Sprintf(`{"credHelpers": {%q: "keyward"}}`, args[0]))
	s.user.WriteFile(".config/containers/registries.conf", fmt.Sprintf("[[registry]]\nlocation = %q\ninsecure = true\n", args[0]))
	s.user.WriteFile(".config/containers/policy.json", `{"default": [{"type": "insecureAcceptAnything"}]}`)
	ts.Setenv("REGISTRY_AUTH_FILE", s.user.Path(".docker/config.json"))
	// This keeps skopeo's cache in the home; as root it would use /var/lib.
	ts.Setenv("_CONTAINERS_ROOTLESS_UID", "1000")
}

func (s *session) check(ts *testscript.TestScript, password []string) gate.Check {
	if len(password) > 0 {
		return gate.Only(password[0])
	}
	return s.provider(ts).Accepts
}

func (s *session) provider(ts *testscript.TestScript) *authserver.Server {
	if s.oauth == nil {
		ts.Fatalf(`"serve oauth" must come first`)
	}
	return s.oauth
}

func (s *session) rule(ts *testscript.TestScript, args []string) {
	needArgs(ts, args, 1)
	s.user.Configure(s.user.ReadFile("keyward/config.toml"), s.provider(ts).Rule(args[0])+joinLines(args[1:]))
}

// steer is the oauth command.
func (s *session) steer(ts *testscript.TestScript, negated bool, args []string) {
	needArgs(ts, args, 1)
	server := s.provider(ts)
	arg := func(n int) string {
		needArgs(ts, args, n+1)
		return args[n]
	}
	if negated && args[0] != "accepts" {
		ts.Fatalf("only accepts can be negated")
	}
	switch args[0] {
	case "accepts":
		if server.Accepts(arg(1)) == negated {
			ts.Fatalf("the server's acceptance of %q is %t", arg(1), negated)
		}
	case "counts":
		if got, want := server.Counts(), parseCounts(ts, args[1:]); got != want {
			ts.Fatalf("counted %+v, want %+v", got, want)
		}
	case "lifetime":
		lifetime, err := time.ParseDuration(arg(1))
		ts.Check(err)
		server.SetLifetime(lifetime)
	case "account":
		account := arg(1)
		server.Set(func(c *authserver.Settings) { c.Account = account })
	case "approve-devices":
		server.Set(func(c *authserver.Settings) { c.ApproveDevices = true })
	case "await-expiry":
		server.AwaitExpiry()
	case "revoke-tokens":
		server.RevokeAccessTokens()
	case "revoke-grants":
		server.RevokeGrants()
	case "break":
		server.Break(authserver.Endpoint(arg(1)), authserver.Status(number(ts, arg(2))))
	case "mend":
		server.Mend(authserver.Endpoint(arg(1)))
	default:
		ts.Fatalf("unknown oauth command %q", args[0])
	}
}

// parseCounts leaves a counter that is not named at zero.
func parseCounts(ts *testscript.TestScript, pairs []string) authserver.Counts {
	var counts authserver.Counts
	counters := map[string]*int{
		"sign-ins": &counts.SignIns, "refreshes": &counts.Refreshes,
		"reuses": &counts.Reuses, "revocations": &counts.Revocations,
	}
	for _, pair := range pairs {
		name, value, _ := strings.Cut(pair, "=")
		if counters[name] == nil {
			ts.Fatalf("unknown counter %q", name)
		}
		*counters[name] = number(ts, value)
	}
	return counts
}

func number(ts *testscript.TestScript, text string) int {
	n, err := strconv.Atoi(text)
	ts.Check(err)
	return n
}
