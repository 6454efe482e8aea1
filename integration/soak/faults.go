package main

import (
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"sync"
	"syscall"
	"time"

	"keyward/integration/internal/authserver"
)

// faultOdds is the chance of each fault, as one in so many token requests.
const faultOdds = 100

type namedFault struct {
	name  string
	fault authserver.Fault
}

// faults leaves out a reply that is lost after the rotation, and a SIGKILL at
// that moment: no client can survive those at a server that allows no reuse.
func (s *stage) faults() []namedFault {
	return []namedFault{
		{"503", authserver.Status(http.StatusServiceUnavailable)},
		{"429", authserver.Throttle("0")},
		{"an HTML page with status 200", authserver.Reply(http.StatusOK, "text/html", "<h1>Sign in to the guest network</h1>")},
		{"a redirect", authserver.Redirect(s.server.Address(authserver.Token))},
		{"a dropped connection before the rotation", authserver.Hangup},
		{"a delay of 100 ms", authserver.Delay(100 * time.Millisecond)},
		{"expires_in as a string, with a wrong content type", authserver.Rewrite(func(body authserver.Object, header http.Header) {
			body["expires_in"] = "3600.0"
			header.Set("Content-Type", "text/plain")
		})},
		{"a rotation with no access token", authserver.Rewrite(func(body authserver.Object, _ http.Header) { delete(body, "access_token") })},
		{"SIGKILL of the lock's holder before the rotation", s.signalling(os.Kill, authserver.Hangup)},
		{"SIGTERM of the lock's holder as the server rotates", s.signalling(syscall.SIGTERM, authserver.Delay(20*time.Millisecond))},
		{"SIGINT of the lock's holder as the server rotates", s.signalling(os.Interrupt, authserver.Delay(20*time.Millisecond))},
	}
}

// signalling signals the process that sent the request, and then goes on.
func (s *stage) signalling(signal os.Signal, then authserver.Fault) authserver.Fault {
	return func(w http.ResponseWriter, r *http.Request, normal http.Handler) {
		if i := slices.IndexFunc(s.clients, func(c *client) bool { return c.name == r.PostForm.Get("client_secret") }); i >= 0 {
			s.clients[i].signal(signal)
		}
		then(w, r, normal)
	}
}

func (s *stage) injectFaults(seed uint64) {
	var mu sync.Mutex
	random, faults := rand.New(rand.NewPCG(seed, 0)), s.faults()
	s.server.Break(authserver.Token, func(w http.ResponseWriter, r *http.Request, normal http.Handler) {
		mu.Lock()
		roll := random.IntN(faultOdds)
		mu.Unlock()
		if roll >= len(faults) {
			normal.ServeHTTP(w, r)
			return
		}
		s.count("fault: " + faults[roll].name)
		faults[roll].fault(w, r, normal)
	})
}

func (s *stage) stopFaults() { s.server.Mend(authserver.Token) }
