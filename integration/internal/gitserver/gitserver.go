// Package gitserver serves repositories over HTTP with git's own http-backend,
// behind a gate. Every request needs a credential, and pushes are allowed.
package gitserver

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/cgi"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"keyward/integration/internal/gate"
	"keyward/integration/internal/programs"
)

// Server is a git host on loopback.
type Server struct {
	*gate.Gate
	// URL is http://127.0.0.1:PORT.
	URL string

	root   string
	env    []string
	server *httptest.Server
}

// Start runs a server until the test ends.
func Start(t testing.TB, check gate.Check) *Server {
	t.Helper()
	s, err := New(t.TempDir(), check)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}

// New starts a server that keeps its repositories in root.
func New(root string, check gate.Check) (*Server, error) {
	git, err := exec.LookPath("git")
	if err != nil {
		return nil, err
	}
	s := &Server{root: root, env: programs.Environ(programs.Environment(root, root))}
	s.Gate = gate.New(check, unchunked(&cgi.Handler{
		Path: git,
		Args: []string{"-c", "http.receivepack=true", "http-backend"},
		Env:  append([]string{"GIT_PROJECT_ROOT=" + root, "GIT_HTTP_EXPORT_ALL=1"}, s.env...),
	}))
	s.server = httptest.NewServer(s.Gate)
	s.URL = s.server.URL
	return s, nil
}

// Close stops the server.
func (s *Server) Close() { s.server.Close() }

// Repo is Create for a test.
func (s *Server) Repo(t testing.TB, name string) string {
	t.Helper()
	url, err := s.Create(name)
	if err != nil {
		t.Fatal(err)
	}
	return url
}

const firstCommit = `commit refs/heads/main
committer tester <tester@example.com> 1700000000 +0000
data 5
Begin
M 644 inline README
data 6
hello
`

// Create makes a repository whose main branch holds a README, and returns its
// URL, which is the server's followed by /NAME.git.
func (s *Server) Create(name string) (string, error) {
	dir := filepath.Join(s.root, name+".git")
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	for _, args := range [][]string{
		{"init", "--bare", "--template="},
		{"symbolic-ref", "HEAD", "refs/heads/main"},
		{"fast-import"},
	} {
		git := exec.Command("git", args...)
		git.Dir, git.Env, git.Stdin = dir, s.env, strings.NewReader(firstCommit)
		if out, err := git.CombinedOutput(); err != nil {
			return "", fmt.Errorf("git %s: %w\n%s", args[0], err, out)
		}
	}
	return s.URL + "/" + name + ".git", nil
}

// unchunked gives each request a length: git sends a large push in chunks, which CGI refuses.
func unchunked(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		r.Body, r.ContentLength, r.TransferEncoding = io.NopCloser(bytes.NewReader(body)), int64(len(body)), nil
		next.ServeHTTP(w, r)
	})
}
