package authserver

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"golang.org/x/oauth2"

	"keyward/integration/internal/person"
)

// These tests show that the checks on which other tests rely can fail.

// witness collects what the server would have failed a test for.
type witness struct {
	testing.TB
	violations chan string
}

func (w witness) Errorf(format string, args ...any) { w.violations <- fmt.Sprintf(format, args...) }

func (w witness) want(text string) {
	w.Helper()
	if len(w.violations) != 1 || !strings.Contains(<-w.violations, text) {
		w.Fatalf("want one violation about %q", text)
	}
}

func start(t *testing.T) (*Server, *oauth2.Config, witness) {
	w := witness{t, make(chan string, 8)}
	s := Start(w)
	return s, &oauth2.Config{
		ClientID: ClientID, RedirectURL: "http://127.0.0.1/callback",
		Endpoint: oauth2.Endpoint{
			AuthURL: s.Address(Authorize), TokenURL: s.Address(Token), DeviceAuthURL: s.Address(Device),
			AuthStyle: oauth2.AuthStyleInParams,
		},
	}, w
}

func signIn(t *testing.T, client *oauth2.Config, verifierSuffix string) (*oauth2.Token, error) {
	t.Helper()
	verifier := oauth2.GenerateVerifier()
	returned, err := person.Consent(client.AuthCodeURL(strings.Repeat("s", 22), oauth2.S256ChallengeOption(verifier)), person.Allow)
	if err != nil {
		return nil, err
	}
	return client.Exchange(t.Context(), returned.Query().Get("code"), oauth2.VerifierOption(verifier+verifierSuffix))
}

func TestReuseRevokesTheGrant(t *testing.T) {
	s, client, _ := start(t)
	first, err := signIn(t, client, "")
	if err != nil {
		t.Fatal(err)
	}
	spent := &oauth2.Token{RefreshToken: first.RefreshToken}
	second, err := client.TokenSource(t.Context(), spent).Token()
	if err != nil || second.RefreshToken == first.RefreshToken || !s.Accepts(second.AccessToken) {
		t.Fatalf("refresh = %+v, %v; want a rotated, good token", second, err)
	}
	if _, err := client.TokenSource(t.Context(), spent).Token(); err == nil || s.Accepts(second.AccessToken) {
		t.Error("the grant outlived the reuse of a refresh token")
	}
	s.Expect(Counts{SignIns: 1, Refreshes: 1, Reuses: 1})
}

func TestWrongVerifierIsAViolation(t *testing.T) {
	_, client, w := start(t)
	if _, err := signIn(t, client, "x"); err == nil {
		t.Error("a wrong verifier was accepted")
	}
	w.want("verifier")
}

func TestHastyPollIsAViolation(t *testing.T) {
	s, client, w := start(t)
	s.Set(func(c *Settings) { c.PollInterval = time.Hour })
	device, err := client.DeviceAuth(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"authorization_pending", "slow_down"} {
		_, err := client.Exchange(t.Context(), "",
			oauth2.SetAuthURLParam("grant_type", deviceGrant), oauth2.SetAuthURLParam("device_code", device.DeviceCode))
		if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); !ok || refusal.ErrorCode != want {
			t.Errorf("poll: %v, want %s", err, want)
		}
	}
	w.want("a poll came after")
}

func TestFaultsComeInOrder(t *testing.T) {
	s, client, _ := start(t)
	s.Inject(Token, Throttle("1"), Rewrite(func(body Object, _ http.Header) { body["access_token"] = "odd" }))
	if _, err := signIn(t, client, ""); err == nil || !strings.Contains(err.Error(), "429") {
		t.Errorf("first reply: %v, want 429", err)
	}
	if token, err := signIn(t, client, ""); err != nil || token.AccessToken != "odd" {
		t.Errorf("second reply: %+v, %v; want it rewritten", token, err)
	}
	if token, err := signIn(t, client, ""); err != nil || !s.Accepts(token.AccessToken) {
		t.Errorf("third reply: %+v, %v; want it normal", token, err)
	}
}
