// Package sandbox gives a test a user of its own, who runs real programs:
//
//	u := sandbox.New(t)
//	u.Configure(provider.Rule(server.URL))
//	u.Run("git", "clone", server.Repo(t, "app")).OK()
//	token := u.Run("keyward", "token", server.URL).OK().Line()
//
// The user has a temporary home and keyward's file store, and git is wired to
// keyward. There is no CI variable, display, session bus or terminal, so nobody
// is there to sign in until AllowSignIn or Terminal says so. The browser is a
// stand-in (package person). Requests for anything but loopback end at a proxy
// that refuses them and fails the test.
package sandbox

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"keyward/backends/secretservice/keyringtest"
	"keyward/integration/internal/person"
	"keyward/integration/internal/programs"
)

// User is a home and an environment. Change it from the test's goroutine only.
type User struct {
	// Home is also the working directory of the user's commands.
	Home string

	t     testing.TB
	env   map[string]string
	proxy *refusingProxy
}

// New returns a user who has never run keyward.
func New(t testing.TB) *User {
	t.Helper()
	bin := Bin(t)
	home := t.TempDir()
	u := &User{Home: home, t: t, env: programs.Environment(home, bin), proxy: startProxy(t)}
	u.env["PATH"] = joinPath(bin, toolPath())
	u.env["DOCKER_HOST"] = "unix:///nonexistent/docker.sock"
	u.env[person.HistoryVariable] = u.Path("browser-history")
	for name, value := range map[string]string{
		"http_proxy":  u.proxy.url,
		"https_proxy": u.proxy.url,
		"no_proxy":    "127.0.0.1,localhost,::1",
	} {
		u.env[name], u.env[strings.ToUpper(name)] = value, value
	}
	u.WriteFile(".gitconfig", "[credential]\n\thelper = keyward\n[init]\n\tdefaultBranch = main\n")
	return u
}

// Setenv sets a variable for the commands that follow.
func (u *User) Setenv(name, value string) { u.env[name] = value }

// Unsetenv removes a variable for the commands that follow.
func (u *User) Unsetenv(name string) { delete(u.env, name) }

// Environ returns the user's variables as NAME=value pairs.
func (u *User) Environ() []string { return programs.Environ(u.env) }

// Path returns the absolute path of a slash-separated name in the home.
func (u *User) Path(name string) string { return filepath.Join(u.Home, filepath.FromSlash(name)) }

// WriteFile writes a private file in the home, and any folders above it.
func (u *User) WriteFile(name, content string) {
	u.t.Helper()
	Must(u.t, os.MkdirAll(filepath.Dir(u.Path(name)), 0o700))
	Must(u.t, os.WriteFile(u.Path(name), []byte(content), 0o600))
}

// ReadFile returns a file of the home, or "" if there is none.
func (u *User) ReadFile(name string) string {
	u.t.Helper()
	content, err := os.ReadFile(u.Path(name))
	if !errors.Is(err, fs.ErrNotExist) {
		Must(u.t, err)
	}
	return string(content)
}

// Configure replaces keyward's config.toml with these lines.
func (u *User) Configure(lines ...string) {
	u.t.Helper()
	u.WriteFile("keyward/config.toml", strings.Join(lines, "\n")+"\n")
}

// AllowSignIn lets keyward sign in, by browser, with no terminal or display.
func (u *User) AllowSignIn() {
	u.Setenv("KEYWARD_INTERACTIVE", "always")
	u.Setenv("KEYWARD_FLOW", "browser")
}

// Decide sets what the person does in the browser from now on.
func (u *User) Decide(decision person.Decision) { u.Setenv(person.DecisionVariable, string(decision)) }

// Opened returns every URL that the browser has been given.
func (u *User) Opened() []string {
	u.t.Helper()
	return strings.Fields(u.ReadFile("browser-history"))
}

// AwaitOpened waits until the browser has been given n URLs, and returns the last of those.
func (u *User) AwaitOpened(n int) string {
	u.t.Helper()
	Eventually(u.t, "the browser to open", func() bool { return len(u.Opened()) >= n })
	return u.Opened()[n-1]
}

// Refused returns the hosts off loopback that the user's programs have asked
// for since the last call. Those that a test does not collect make it fail.
func (u *User) Refused() []string { return u.proxy.take() }

// UseKeyring starts a real gnome-keyring, and leaves keyward to find it.
func (u *User) UseKeyring() *keyringtest.Keyring {
	u.t.Helper()
	keyring := keyringtest.Start(u.t)
	for _, pair := range keyring.Env() {
		name, value, _ := strings.Cut(pair, "=")
		u.Setenv(name, value)
	}
	u.Unsetenv("KEYWARD_BACKEND")
	return keyring
}
