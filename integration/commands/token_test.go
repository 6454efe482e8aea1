package commands

import (
	"testing"
	"time"

	"keyward/integration/internal/sandbox"

	"keyward/integration/internal/authserver"
)

func TestToken(t *testing.T) {
	w := newWorld(t)
	w.keyward("token", host).Exits(sandbox.ExitNotSignedIn).Prints("").Says("run: keyward login git.example.com")
	token := w.Command("keyward", "token", host).Env("KEYWARD_INTERACTIVE=always").Run().OK().Line()
	w.keyward("token", "--header", host).OK().Prints("Authorization: Bearer " + token + "\n")
	reply := decode[struct {
		Token, Username string
		Headers         map[string][]string
		ExpiresAt       time.Time `json:"expires_at"`
	}](t, w.keyward("token", "--json", host).OK())
	sandbox.Equal(t, "the JSON", reply.Token+" "+reply.Username+" "+reply.Headers["Authorization"][0], token+" oauth2 Bearer "+token)
	sandbox.Equal(t, "an expiry", reply.ExpiresAt.After(time.Now()), true)
}

func TestTokenHeadersOfEachKind(t *testing.T) {
	w := newWorld(t)
	w.Git("store", "url=https://basic.example.com", "username=bob", "password=pw").Run().OK()
	w.keyward("token", "--header", "basic.example.com").OK().Prints("Authorization: Basic Ym9iOnB3\n")
	w.Setenv("ANTHROPIC_API_KEY", "key")
	w.keyward("token", "--header", "anthropic").OK().Prints("anthropic-version: 2023-06-01\nx-api-key: key\n")
}

func TestTokenMinTTL(t *testing.T) {
	w := newWorld(t)
	old := w.signIn("alice", host)
	w.keyward("token", "--min-ttl", "30m", host).OK().Prints(old + "\n")
	w.provider.SetLifetime(3 * time.Hour)
	renewed := w.keyward("token", "--min-ttl", "2h", host).OK().Line()
	sandbox.Equal(t, "renewed", renewed != old && w.provider.Accepts(renewed), true)
	w.provider.Expect(authserver.Counts{SignIns: 1, Refreshes: 1})

	w.keyward("token", "--min-ttl", "4h", host).Exits(sandbox.ExitRefused).Prints("").Says("too short")
	w.keyward("token", host).OK()
	for _, bad := range []string{"--min-ttl=-1m", "--min-ttl=soon", "--team=x"} {
		w.keyward("token", bad, host).Exits(sandbox.ExitUsage).Prints("")
	}
}
