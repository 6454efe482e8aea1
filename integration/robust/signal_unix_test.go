//go:build unix

package robust

import (
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"keyward/integration/internal/authserver"
	"keyward/integration/internal/sandbox"
)

// holdReply lets the server rotate at once, and keeps its reply back until release.
func (s scene) holdReply() (release func()) {
	gate := make(chan struct{})
	s.provider.Inject(authserver.Token, func(w http.ResponseWriter, r *http.Request, normal http.Handler) {
		reply := httptest.NewRecorder()
		normal.ServeHTTP(reply, r)
		select {
		case <-gate:
			_, _ = reply.Body.WriteTo(w)
		case <-r.Context().Done():
		}
	})
	return func() { close(gate) }
}

func (s scene) awaitRotation() {
	sandbox.Eventually(s.t, "the rotation", func() bool { return s.provider.Counts().Refreshes == 1 })
}

func TestSignalsWaitForTheRotatedToken(t *testing.T) {
	onBothStores(t, func(t *testing.T, s scene) {
		s.signInExpired()
		release := s.holdReply()
		get := s.Git("get", request).Start()
		s.awaitRotation()
		sandbox.Must(t, get.Signal(os.Interrupt))
		get.Await("finishing the refresh first")
		for _, signal := range []os.Signal{syscall.SIGTERM, syscall.SIGHUP, syscall.SIGTERM} {
			sandbox.Must(t, get.Signal(signal))
		}
		release()

		get.Wait().Exits(1).Says("cancelled").Hides("access-")
		s.token()
		s.provider.Expect(authserver.Counts{SignIns: 1, Refreshes: 1})
	})
}

func TestSecondCtrlCEndsARefresh(t *testing.T) {
	onBothStores(t, func(t *testing.T, s scene) {
		s.signInExpired()
		refresh := s.hold(authserver.Normal)
		get := s.Git("get", request).Start()
		refresh.awaitRequest()
		sandbox.Must(t, get.Signal(os.Interrupt))
		get.Await("another Ctrl-C")
		sandbox.Must(t, get.Signal(os.Interrupt))
		get.Wait().Exits(-1)
	})
}

// An editor that gives up on git closes the pipe that keyward's messages go to.
func TestBrokenStderrCostsNoToken(t *testing.T) {
	onBothStores(t, func(t *testing.T, s scene) {
		s.signInExpired()
		release := s.holdReply()
		reader, writer, err := os.Pipe()
		sandbox.Must(t, err)
		defer writer.Close()
		get := exec.CommandContext(t.Context(), filepath.Join(sandbox.Bin(t), "keyward"), "get")
		get.Env, get.Stdin, get.Stderr = append(s.Environ(), "KEYWARD_DEBUG=1"), strings.NewReader(request), writer
		sandbox.Must(t, get.Start())
		s.awaitRotation()
		sandbox.Must(t, reader.Close())
		release()
		_ = get.Wait() // It may die of its next message, once the token is safe.

		s.token()
		s.provider.Expect(authserver.Counts{SignIns: 1, Refreshes: 1})
	})
}
