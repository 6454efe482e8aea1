package authserver

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"time"
)

// device is a device code that has yet to be exchanged.
type device struct {
	grant            *grant
	userCode         string
	allowed, denied  bool
	interval         time.Duration
	lastPoll, expiry time.Time
}

func (s *Server) serveDevice(w http.ResponseWriter, r *http.Request) {
	client, ok := s.client(w, r)
	if !ok {
		return
	}
	// The mixed case shows up a client that tidies the code.
	code, userCode := s.newSecret("device"), "kw-"+rand.Text()[:6]
	s.devices[code] = &device{
		grant:    &grant{client: client, account: s.settings.Account, scope: r.PostForm.Get("scope")},
		userCode: userCode,
		allowed:  s.settings.ApproveDevices,
		interval: s.settings.PollInterval,
		expiry:   time.Now().Add(s.settings.DeviceLifetime),
	}
	reply(w, http.StatusOK, Object{
		"device_code":               code,
		"user_code":                 userCode,
		"verification_uri":          s.Address(Activate),
		"verification_uri_complete": s.ActivationURL(userCode),
		"expires_in":                int(s.settings.DeviceLifetime.Seconds()),
		"interval":                  int(s.settings.PollInterval.Seconds()),
	})
}

// UserCodePattern is a regular expression for the codes that the person is shown.
const UserCodePattern = `kw-[A-Z2-7]{6}`

// ActivationURL is where the person answers for a device.
func (s *Server) ActivationURL(userCode string) string {
	return s.Address(Activate) + "?user_code=" + userCode
}

func (s *Server) serveActivate(w http.ResponseWriter, r *http.Request) {
	for _, d := range s.devices {
		if d.userCode != r.Form.Get("user_code") {
			continue
		}
		if allowed, answered := askConsent(w, r); answered {
			d.allowed, d.denied = allowed, !allowed
			fmt.Fprintln(w, "Return to your device.")
		}
		return
	}
	http.Error(w, "no such code", http.StatusNotFound)
}

func (s *Server) pollDevice(w http.ResponseWriter, r *http.Request, client string) {
	code := r.PostForm.Get("device_code")
	d := s.devices[code]
	if d == nil || d.grant.client != client {
		refuse(w, "invalid_grant")
		return
	}
	gap := time.Since(d.lastPoll)
	d.lastPoll = time.Now()
	switch {
	case gap < d.interval:
		s.violation(w, r, "slow_down", fmt.Sprintf("a poll came after %v, want %v or more", gap, d.interval))
	case time.Now().After(d.expiry):
		refuse(w, "expired_token")
	case d.denied:
		refuse(w, "access_denied")
	case !d.allowed:
		refuse(w, "authorization_pending")
	default:
		delete(s.devices, code)
		s.signIn(w, d.grant)
	}
}
