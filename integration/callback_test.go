package integration

import (
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"keyward/integration/internal/authserver"
	"keyward/integration/internal/person"
	"keyward/integration/internal/sandbox"
)

// browserSignIn is a login that waits for its browser.
type browserSignIn struct {
	*sandbox.Process
	// address is what the browser was given, and callback where it is to return.
	address  string
	callback *url.URL
}

func startBrowserSignIn(t *testing.T, u *sandbox.User) browserSignIn {
	t.Helper()
	u.Decide(person.Ignore)
	opened := len(u.Opened())
	login := u.Command("keyward", "login", forge).Start()
	address := u.AwaitOpened(opened + 1)
	return browserSignIn{login, address, parseURL(t, parseURL(t, address).Query().Get("redirect_uri"))}
}

func (s browserSignIn) consent(t *testing.T) *url.URL {
	t.Helper()
	returned, err := person.Consent(s.address, person.Allow)
	sandbox.Must(t, err)
	return returned
}

func TestBrowserSignInUsesFreshPKCE(t *testing.T) {
	t.Parallel()
	u := sandbox.New(t)
	provider := useProvider(t, u, `scopes = ["read", "write"]`)
	for range 2 {
		login := u.Run("keyward", "login", forge).OK().Hides(provider.Secrets()...)
		opened := u.Opened()
		login.Says(regexp.QuoteMeta(opened[len(opened)-1]))
		u.Run("keyward", "logout", forge).OK()
	}

	// The server itself checks the method, the challenge and the length of the state.
	first, second := parseURL(t, u.Opened()[0]).Query(), parseURL(t, u.Opened()[1]).Query()
	for _, name := range []string{"state", "code_challenge"} {
		if first.Get(name) == second.Get(name) {
			t.Errorf("two sign-ins share the %s %q", name, first.Get(name))
		}
	}
	if got := first.Get("scope"); got != "read write" {
		t.Errorf("scope = %q, want the configured ones", got)
	}
	if got := parseURL(t, first.Get("redirect_uri")).Hostname(); got != "127.0.0.1" {
		t.Errorf("the callback is on %q, want 127.0.0.1", got)
	}
	if verifier := provider.Requests(authserver.Token)[0].Form.Get("code_verifier"); len(verifier) != 43 {
		t.Errorf("the verifier has %d characters, want 43", len(verifier))
	}
}

func TestCallbackTurnsAwayStrayRequests(t *testing.T) {
	t.Parallel()
	u := sandbox.New(t)
	provider := useProvider(t, u)
	login := startBrowserSignIn(t, u)
	returned := login.consent(t)
	code, state := returned.Query().Get("code"), returned.Query().Get("state")

	origin := "http://" + login.callback.Host
	for name, stray := range map[string]string{
		"another path":           origin + "/favicon.ico",
		"another path, all else": origin + "/elsewhere?" + returned.RawQuery,
		"no query":               login.callback.String(),
		"no state":               fmt.Sprintf("%s?code=%s", login.callback, code),
		"a wrong state":          fmt.Sprintf("%s?code=%s&state=%sx", login.callback, code, state),
		"a denial, wrong state":  fmt.Sprintf("%s?error=access_denied&state=x", login.callback),
		"no code":                fmt.Sprintf("%s?state=%s", login.callback, state),
	} {
		page := visit(t, stray, person.Allow)
		if page.Status/100 != 4 {
			t.Errorf("%s: status %d, want 4xx", name, page.Status)
		}
		checkPage(t, page)
	}
	if n := len(provider.Requests(authserver.Token)); n != 0 || !login.Running() {
		t.Fatalf("stray requests led to %d token requests, or ended the sign-in", n)
	}

	page := visit(t, returned.String(), person.Allow)
	if page.Status != http.StatusOK || strings.Contains(page.Body, code) {
		t.Errorf("the result page has status %d, want 200 and no code:\n%s", page.Status, page.Body)
	}
	checkPage(t, page)
	login.Wait().OK()
	wantSignedIn(t, u, provider.Accepts)
}

func TestCallbackStateWorksOnce(t *testing.T) {
	t.Parallel()
	u := sandbox.New(t)
	provider := useProvider(t, u)
	login := startBrowserSignIn(t, u)
	first, second := login.consent(t), login.consent(t)

	// The second return comes while the first is being exchanged, so the port is still open.
	provider.Inject(authserver.Token, func(w http.ResponseWriter, r *http.Request, normal http.Handler) {
		if page, err := person.Visit(second.String(), person.Allow); err != nil || page.Status/100 != 4 {
			t.Errorf("a second use of the state: status %d, %v; want 4xx", page.Status, err)
		}
		normal.ServeHTTP(w, r)
	})
	visit(t, first.String(), person.Allow)
	login.Wait().OK()
	provider.Expect(authserver.Counts{SignIns: 1})
}

// checkPage checks what every page of the callback must have.
func checkPage(t *testing.T, page person.Page) {
	t.Helper()
	for _, want := range [][2]string{
		{"Content-Type", "text/html; charset=utf-8"},
		{"Content-Security-Policy", "default-src 'none'"},
		{"Content-Security-Policy", "frame-ancestors 'none'"},
		{"X-Content-Type-Options", "nosniff"},
		{"X-Frame-Options", "DENY"},
		{"Referrer-Policy", "no-referrer"},
		{"Cache-Control", "no-store"},
	} {
		if got := page.Header.Get(want[0]); !strings.Contains(got, want[1]) {
			t.Errorf("%s: %s is %q, want %q", page.URL, want[0], got, want[1])
		}
	}
	if policy := page.Header.Get("Content-Security-Policy"); strings.Contains(policy, "unsafe-") {
		t.Errorf("%s: the policy %q is not strict", page.URL, policy)
	}
	if load := regexp.MustCompile(`(?i)<script|<link|<img|@import|url\(`).FindString(page.Body); load != "" {
		t.Errorf("%s: the page holds %q:\n%s", page.URL, load, page.Body)
	}
}

func TestCallbackShowsServerTextAsText(t *testing.T) {
	t.Parallel()
	u := sandbox.New(t)
	useProvider(t, u)
	login := startBrowserSignIn(t, u)
	login.callback.RawQuery = url.Values{
		"state":             {parseURL(t, login.address).Query().Get("state")},
		"error":             {"invalid_scope"},
		"error_description": {"<img src=x>\x1b[2J"},
	}.Encode()

	page := visit(t, login.callback.String(), person.Allow)
	checkPage(t, page)
	if !strings.Contains(page.Body, "&lt;img src=x&gt;") {
		t.Errorf("the page does not show the server's reason:\n%s", page.Body)
	}
	login.Wait().Fails().Says("<img src=x>").Hides("\x1b")
	wantSignedOut(t, u)
}

func TestCallbackHostAndPath(t *testing.T) {
	t.Parallel()
	for _, host := range []string{"127.0.0.1", "localhost", "::1"} {
		t.Run(host, func(t *testing.T) {
			t.Parallel()
			probe, err := net.Listen("tcp", net.JoinHostPort(host, "0"))
			if err != nil {
				t.Skipf("this machine cannot listen on %s: %v", host, err)
			}
			probe.Close()
			u := sandbox.New(t)
			useProvider(t, u, fmt.Sprintf("callback_host = %q", host), `callback_path = "/auth/done"`)
			login := startBrowserSignIn(t, u)
			if login.callback.Hostname() != host || login.callback.Path != "/auth/done" {
				t.Errorf("the callback is %s", login.callback)
			}
			visit(t, login.address, person.Allow)
			login.Wait().OK()
		})
	}
}

func TestCallbackPort(t *testing.T) {
	t.Parallel()
	held, port := holdFixedPort(t)

	u := sandbox.New(t)
	useProvider(t, u, fmt.Sprintf("callback_port = %d", port))
	u.Run("keyward", "login", forge).Exits(sandbox.ExitFailure).Says("callback_port")
	if opened := u.Opened(); len(opened) > 0 {
		t.Errorf("with its port taken, keyward opened %q", opened)
	}

	ranged := sandbox.New(t)
	useProvider(t, ranged, fmt.Sprintf(`callback_port = "%d-%d"`, port, port+20))
	login := startBrowserSignIn(t, ranged)
	if got, _ := strconv.Atoi(login.callback.Port()); got <= port || got > port+20 {
		t.Errorf("the callback is on port %d, want a free one of %d-%d", got, port, port+20)
	}
	visit(t, login.address, person.Allow)
	login.Wait().OK()

	held.Close()
	login = startBrowserSignIn(t, u)
	if got := login.callback.Port(); got != strconv.Itoa(port) {
		t.Errorf("the callback is on port %s, want %d", got, port)
	}
	visit(t, login.address, person.Allow)
	login.Wait().OK()
}

// holdFixedPort listens below the ports that the system hands out, so that no
// other test gets this one once it is closed.
func holdFixedPort(t *testing.T) (net.Listener, int) {
	t.Helper()
	for port := 20000 + os.Getpid()%256*32; port < 30000; port += 32 {
		if listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port)); err == nil {
			t.Cleanup(func() { listener.Close() })
			return listener, port
		}
	}
	t.Fatal("no port is free")
	return nil, 0
}
