// Package setup_test runs keyward setup and keyward doctor as a new user would.
package setup_test

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"keyward/integration/internal/programs"
	"keyward/integration/internal/sandbox"
)

func TestMain(m *testing.M) { sandbox.Main(m) }

// newcomer has keyward in ~/bin with no links, no store and no settings. PATH
// holds that, the named tools, and what git's scripts need.
func newcomer(t *testing.T, tools ...string) *sandbox.User {
	t.Helper()
	t.Parallel()
	u := sandbox.New(t)
	sandbox.Must(t, os.Remove(u.Path(".gitconfig")))
	u.Unsetenv("KEYWARD_BACKEND")
	install(t, u, "bin/keyward")
	for _, tool := range append(tools, "sh", "cat") {
		symlink(t, sandbox.Require(t, tool), u.Path("tools/"+tool))
	}
	setPath(u, "bin")
	return u
}

func setPath(u *sandbox.User, dirs ...string) {
	for i, dir := range dirs {
		dirs[i] = u.Path(dir)
	}
	u.Setenv("PATH", strings.Join(append(dirs, u.Path("tools")), string(os.PathListSeparator)))
}

// install makes a hard link, since a copy is open for writing while other tests fork.
func install(t *testing.T, u *sandbox.User, name string) {
	t.Helper()
	sandbox.Must(t, os.MkdirAll(filepath.Dir(u.Path(name)), 0o700))
	sandbox.Must(t, os.Link(programs.Path(sandbox.Bin(t), "keyward"), u.Path(name)))
}

func symlink(t *testing.T, to, path string) {
	t.Helper()
	sandbox.Must(t, os.MkdirAll(filepath.Dir(path), 0o700))
	sandbox.Must(t, os.Symlink(to, path))
}

func script(t *testing.T, u *sandbox.User, name, text string) {
	t.Helper()
	u.WriteFile(name, "#!/bin/sh\n"+text+"\n")
	sandbox.Must(t, os.Chmod(u.Path(name), 0o700))
}

func setup(u *sandbox.User, args ...string) sandbox.Result {
	return u.Run("keyward", append([]string{"setup"}, args...)...)
}

// fill returns the password that real git finds for a URL, or "".
func fill(u *sandbox.User, url string) string {
	return u.Command("git", "credential", "fill").Env("GIT_TERMINAL_PROMPT=0").Stdin("url=" + url + "\n\n").Run().Field("password")
}

func approve(u *sandbox.User, url, password string) {
	u.Command("git", "credential", "approve").Stdin("url=" + url + "\nusername=me\npassword=" + password + "\n\n").Run().OK()
}

// snapshot describes all in the home but the skipped folders.
func snapshot(t *testing.T, u *sandbox.User, skip ...string) map[string]string {
	t.Helper()
	all := map[string]string{}
	sandbox.Must(t, fs.WalkDir(os.DirFS(u.Home), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if slices.Contains(skip, name) {
			return fs.SkipDir
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		link, _ := os.Readlink(u.Path(name))
		if all[name] = info.Mode().String() + " " + link; info.Mode().IsRegular() && info.Size() < 1<<20 {
			all[name] += u.ReadFile(name)
		}
		return nil
	}))
	return all
}

func wantSame(t *testing.T, before, after map[string]string) {
	t.Helper()
	both := maps.Clone(before)
	maps.Copy(both, after)
	for name := range both {
		if before[name] != after[name] {
			t.Errorf("%s was %q, and is now %q", name, before[name], after[name])
		}
	}
}

func want(t *testing.T, what, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %q, want %q", what, got, want)
	}
}

func wantIn(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("want %q in:\n%s", part, text)
		}
	}
}
