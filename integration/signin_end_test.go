package integration

import (
	"net/http"
	"os"
	"testing"
	"time"

	"keyward/integration/internal/authserver"
	"keyward/integration/internal/person"
	"keyward/integration/internal/sandbox"
)

// TestUnfinishedSignIn checks that each early end says what happened, stores
// nothing, and does not stand in the way of the next login.
func TestUnfinishedSignIn(t *testing.T) {
	t.Parallel()
	const interrupted = "(?i)interrupted|cancel"
	for name, end := range map[string]func(*testing.T, *sandbox.User, *authserver.Server){
		"denied in the browser": func(_ *testing.T, u *sandbox.User, _ *authserver.Server) {
			u.Decide(person.Deny)
			u.Run("keyward", "login", forge).Exits(sandbox.ExitRefused).Says("denied")
		},
		"denied during a git get": func(_ *testing.T, u *sandbox.User, _ *authserver.Server) {
			u.Decide(person.Deny)
			u.Git("get", forgeRequest).Run().Fails().Prints("quit=1\n").Says("denied")
		},
		"denied on the device page": func(t *testing.T, u *sandbox.User, provider *authserver.Server) {
			login := headlessLogin(u).Start()
			visit(t, provider.ActivationURL(login.Await(authserver.UserCodePattern)), person.Deny)
			login.Wait().Exits(sandbox.ExitRefused).Says("denied")
		},
		"the device code runs out": func(_ *testing.T, u *sandbox.User, provider *authserver.Server) {
			provider.Set(func(s *authserver.Settings) { s.DeviceLifetime = 2 * time.Second })
			// This server never says so, which leaves keyward to keep the time.
			provider.Break(authserver.Token, authserver.Refuse("authorization_pending"))
			headlessLogin(u).Run().Exits(sandbox.ExitRefused).Says("timed out")
		},
		"the server calls the device code expired": func(_ *testing.T, u *sandbox.User, provider *authserver.Server) {
			provider.Break(authserver.Token, authserver.Refuse("expired_token"))
			headlessLogin(u).Run().Exits(sandbox.ExitRefused).Says("expired")
		},
		"the exchange fails": func(_ *testing.T, u *sandbox.User, provider *authserver.Server) {
			provider.Break(authserver.Token, authserver.Status(http.StatusServiceUnavailable))
			u.Run("keyward", "login", forge).Exits(sandbox.ExitNetwork).Says("503")
		},
		"interrupted in the browser flow": func(t *testing.T, u *sandbox.User, _ *authserver.Server) {
			login := startBrowserSignIn(t, u)
			sandbox.Must(t, login.Signal(os.Interrupt))
			login.Wait().Fails().Says(interrupted)
		},
		"Ctrl-C in the device flow": func(_ *testing.T, u *sandbox.User, _ *authserver.Server) {
			login := headlessLogin(u).Terminal(24, 80).Start()
			login.Await(authserver.UserCodePattern)
			login.Type("\x03")
			login.Wait().Fails().Says(interrupted)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			u := sandbox.New(t)
			provider := useProvider(t, u)
			end(t, u, provider)
			wantSignedOut(t, u)

			provider.Mend(authserver.Token)
			u.Decide(person.Allow)
			u.Run("keyward", "login", forge).OK()
			wantSignedIn(t, u, provider.Accepts)
		})
	}
}
