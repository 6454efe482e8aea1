package integration

import (
	"fmt"
	"net"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"keyward/integration/internal/authserver"
	"keyward/integration/internal/person"
	"keyward/integration/internal/sandbox"
)

func headlessLogin(u *sandbox.User) *sandbox.Command {
	return u.Command("keyward", "login", "--headless", forge)
}

func approveDevices(settings *authserver.Settings) { settings.ApproveDevices = true }

// pollGaps returns the time before each poll, counted from the request before it.
func pollGaps(provider *authserver.Server) []time.Duration {
	var gaps []time.Duration
	last := provider.Requests(authserver.Device)[0].Time
	for _, poll := range provider.Requests(authserver.Token) {
		gaps, last = append(gaps, poll.Time.Sub(last)), poll.Time
	}
	return gaps
}

func TestDeviceSignInWaitsForThePerson(t *testing.T) {
	t.Parallel()
	u := sandbox.New(t)
	provider := useProvider(t, u)
	provider.Set(func(s *authserver.Settings) { s.PollInterval = 2 * time.Second })

	login := headlessLogin(u).Start()
	code := login.Await(authserver.UserCodePattern)
	sandbox.Eventually(t, "a poll", func() bool { return len(provider.Requests(authserver.Token)) > 0 })
	visit(t, provider.ActivationURL(code), person.Allow)
	login.Wait().OK().Says(regexp.QuoteMeta(provider.Address(authserver.Activate))).Hides(provider.Secrets()...).Hides("\x1b")

	wantSignedIn(t, u, provider.Accepts)
	for i, gap := range pollGaps(provider) {
		if gap < 2*time.Second {
			t.Errorf("poll %d came after %v, want 2s or more", i, gap)
		}
	}
	if opened := u.Opened(); len(opened) > 0 {
		t.Errorf("--headless opened %q", opened)
	}
}

func TestHeadlessNeedsNoPort(t *testing.T) {
	t.Parallel()
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	sandbox.Must(t, err)
	defer taken.Close()
	u := sandbox.New(t)
	provider := useProvider(t, u, fmt.Sprintf("callback_port = %d", taken.Addr().(*net.TCPAddr).Port))
	provider.Set(approveDevices)
	headlessLogin(u).Run().OK()
	wantSignedIn(t, u, provider.Accepts)
}

func TestDeviceSignInObeysSlowDown(t *testing.T) {
	t.Parallel()
	u := sandbox.New(t)
	provider := useProvider(t, u)
	provider.Set(approveDevices)
	provider.Inject(authserver.Token, authserver.Refuse("slow_down"))

	headlessLogin(u).Run().OK()
	if gaps := pollGaps(provider); len(gaps) != 2 || gaps[1] < 6*time.Second {
		t.Errorf("polls came after %v, want two, the second after 6s or more", gaps)
	}
}

func TestDeviceSignInRetriesThreeFailures(t *testing.T) {
	t.Parallel()
	failures := []authserver.Fault{
		authserver.Hangup,
		authserver.Status(http.StatusServiceUnavailable),
		authserver.Reply(http.StatusBadGateway, "text/html", "<h1>Bad gateway</h1>"),
	}
	t.Run("and goes on", func(t *testing.T) {
		t.Parallel()
		u := sandbox.New(t)
		provider := useProvider(t, u)
		provider.Set(approveDevices)
		provider.Inject(authserver.Token, failures...)
		headlessLogin(u).Run().OK()
		wantSignedIn(t, u, provider.Accepts)
	})
	t.Run("but not a fourth", func(t *testing.T) {
		t.Parallel()
		u := sandbox.New(t)
		provider := useProvider(t, u)
		provider.Break(authserver.Token, failures[1])
		headlessLogin(u).Run().Exits(sandbox.ExitNetwork)
		if gaps := pollGaps(provider); len(gaps) != 4 {
			t.Errorf("polls came after %v, want four", gaps)
		}
		wantSignedOut(t, u)
	})
}

func TestDeviceSignInIsTheDefaultOverSSH(t *testing.T) {
	t.Parallel()
	u := sandbox.New(t)
	provider := useProvider(t, u)
	provider.Set(approveDevices)
	for _, name := range []string{"KEYWARD_INTERACTIVE", "KEYWARD_FLOW", "BROWSER"} {
		u.Unsetenv(name)
	}
	u.Setenv("SSH_TTY", "/dev/pts/0")

	// git holds the standard input and output, so the code must go to the terminal.
	get := u.Git("get", forgeRequest).Terminal(24, 80).Run().OK().Says(authserver.UserCodePattern)
	if !provider.Accepts(get.Field("password")) || strings.Contains(get.Stdout, "kw-") {
		t.Errorf("want a token, and only git's lines, on stdout\n%v", get)
	}
}

func TestDeviceSignInOnATerminal(t *testing.T) {
	t.Parallel()
	for name, terminal := range map[string]struct {
		rows, columns uint16
		wantQR        bool
	}{
		"roomy":  {40, 100, true},
		"narrow": {40, 20, false},
		"short":  {10, 100, false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			u := sandbox.New(t)
			provider := useProvider(t, u)
			login := headlessLogin(u).Terminal(terminal.rows, terminal.columns).Start()
			code := login.Await(authserver.UserCodePattern)
			if terminal.wantQR {
				login.Await(`(?s)9:5\d.*9:5\d`) // The countdown is redrawn.
			}
			visit(t, provider.ActivationURL(code), person.Allow)
			result := login.Wait().OK()
			if strings.Contains(result.Stderr, "█") != terminal.wantQR {
				t.Errorf("want a QR code: %t\n%v", terminal.wantQR, result)
			}
		})
	}
}
