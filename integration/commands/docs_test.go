package commands

import (
	"io"
	"net/http"
	"testing"

	"keyward/integration/internal/authserver"
	"keyward/integration/internal/examples"
	"keyward/integration/internal/gitserver"
	"keyward/integration/internal/intranet"
	"keyward/integration/internal/sandbox"
)

// asInTheDocs is the world that the pages describe.
func asInTheDocs(t *testing.T) *world {
	t.Helper()
	w, api := newWorld(t, `scopes = ["read", "write"]`), http.NewServeMux()
	api.HandleFunc("/api/user", w.serveUser)
	api.HandleFunc("PATCH /api/projects/7", func(reply http.ResponseWriter, r *http.Request) { _, _ = io.Copy(reply, r.Body) })
	forge := gitserver.Start(t, w.provider.Accepts)
	forge.Repo(t, "acme/app")
	api.Handle("/acme/", forge.Gate)
	network := intranet.Join(t, w.User)
	network.Serve(host, api)
	network.Serve(cluster, api)
	serveCrates(network)
	return w
}

func TestCommandsPage(t *testing.T) {
	w := asInTheDocs(t)
	w.AllowSignIn()
	signsIn := func(account string) authserver.Fault {
		return func(reply http.ResponseWriter, r *http.Request, normal http.Handler) {
			w.provider.Set(func(s *authserver.Settings) { s.Account = account })
			normal.ServeHTTP(reply, r)
		}
	}
	// Each sign-in shows the consent page, and then posts it.
	w.provider.Inject(authserver.Authorize, signsIn("alice"), authserver.Normal, signsIn("work"))
	examples.Run(t, w.User, "../../docs/commands.md")
}

func TestReadme(t *testing.T) {
	w := asInTheDocs(t)
	w.AllowSignIn()
	w.provider.Set(func(s *authserver.Settings) { s.Account = "alice" })
	examples.Run(t, w.User, "../../README.md")
}

func TestScriptsPage(t *testing.T) {
	w := asInTheDocs(t)
	w.signIn("alice", host)
	for _, program := range []string{"kubectl", "curl"} {
		sandbox.Require(t, program)
	}
	useCargo(t, w.User)
	useGo(w.User)
	examples.Run(t, w.User, "../../docs/scripts.md")
}
