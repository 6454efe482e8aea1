package authserver

import (
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"time"
)

// Fault answers a request in the server's place. It may call normal to do what
// the server would have done.
type Fault func(w http.ResponseWriter, r *http.Request, normal http.Handler)

type faultPlan struct {
	queue    []Fault
	standing Fault
}

func (p *faultPlan) next() Fault {
	switch {
	case p == nil:
		return Normal
	case len(p.queue) == 0:
		return p.standing
	}
	fault := p.queue[0]
	p.queue = p.queue[1:]
	return fault
}

// Inject gives an endpoint's next requests one fault each, in order, after
// which it is normal. It replaces any earlier faults.
func (s *Server) Inject(endpoint Endpoint, faults ...Fault) {
	s.plan(endpoint, &faultPlan{queue: faults, standing: Normal})
}

// Break gives every request to an endpoint the same fault, until Mend.
func (s *Server) Break(endpoint Endpoint, fault Fault) { s.plan(endpoint, &faultPlan{standing: fault}) }

// Mend ends an endpoint's faults.
func (s *Server) Mend(endpoint Endpoint) { s.plan(endpoint, nil) }

func (s *Server) plan(endpoint Endpoint, plan *faultPlan) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.faults[endpoint] = plan
}

// Normal lets a request through.
func Normal(w http.ResponseWriter, r *http.Request, normal http.Handler) { normal.ServeHTTP(w, r) }

// Hangup closes the connection before the request has any effect.
func Hangup(http.ResponseWriter, *http.Request, http.Handler) { panic(http.ErrAbortHandler) }

// Stall answers nothing until the client gives up.
func Stall(_ http.ResponseWriter, r *http.Request, _ http.Handler) { <-r.Context().Done() }

// Delay waits, then answers normally unless the client has given up.
func Delay(d time.Duration) Fault {
	return func(w http.ResponseWriter, r *http.Request, normal http.Handler) {
		select {
		case <-time.After(d):
			normal.ServeHTTP(w, r)
		case <-r.Context().Done():
		}
	}
}

// Reply answers with a fixed status and body, such as a gateway's HTML page.
func Reply(status int, contentType, body string) Fault {
	return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.Header().Set("Content-Type", contentType)
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

// Status answers with a bare status, such as 503.
func Status(status int) Fault { return Reply(status, "text/plain", http.StatusText(status)) }

// Throttle answers 429 with a Retry-After header.
func Throttle(retryAfter string) Fault {
	return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.Header().Set("Retry-After", retryAfter)
		w.WriteHeader(http.StatusTooManyRequests)
	}
}

// Refuse answers with an OAuth error, such as "slow_down" or "access_denied".
func Refuse(code string) Fault {
	return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) { refuse(w, code) }
}

// Redirect answers 307, which asks the client to post its form again elsewhere.
func Redirect(address string) Fault {
	return func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		http.Redirect(w, r, address, http.StatusTemporaryRedirect)
	}
}

// Rewrite lets the request take effect, then edits the JSON reply and its headers.
func Rewrite(edit func(body Object, header http.Header)) Fault {
	return func(w http.ResponseWriter, r *http.Request, normal http.Handler) {
		recorded := httptest.NewRecorder()
		normal.ServeHTTP(recorded, r)
		body := Object{}
		if err := json.Unmarshal(recorded.Body.Bytes(), &body); err != nil {
			http.Error(w, "there is no JSON object to rewrite", http.StatusInternalServerError)
			return
		}
		maps.Copy(w.Header(), recorded.Header())
		edit(body, w.Header())
		w.WriteHeader(recorded.Code)
		_ = json.NewEncoder(w).Encode(body)
	}
}
