package integration

import (
	"testing"

	"keyward/integration/internal/authserver"
	"keyward/integration/internal/gitserver"
	"keyward/integration/internal/sandbox"
)

func TestOneLoginServesEveryRepository(t *testing.T) {
	t.Parallel()
	sandbox.Each(t, sandbox.Gits, func(t *testing.T, u *sandbox.User) {
		provider := authserver.Start(t)
		server := gitserver.Start(t, provider.Accepts)
		u.Configure(provider.Rule(server.URL), `username = "x-token"`)
		u.AllowSignIn()
		server.Bar("/private.git")

		u.Run("git", "clone", server.Repo(t, "team/first")).OK()
		u.Run("git", "clone", server.Repo(t, "private")).Fails().Says("Authentication failed")
		u.Run("git", "clone", server.Repo(t, "second")).OK()

		if counts := provider.Counts(); counts.SignIns != 1 {
			t.Errorf("counted %+v, want one sign-in", counts)
		}
		if first := server.Attempts()[0]; first.Username != "x-token" || !first.Accepted {
			t.Errorf("the server was first sent %+v, want the configured user name and a good token", first)
		}
	})
}
