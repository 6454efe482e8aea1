//go:build unix

// Package importing tests keyward import against real files and real helpers.
package importing

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"keyward/integration/internal/sandbox"
)

func TestMain(m *testing.M) { sandbox.Main(m) }

// runImport runs the command, and checks that it shows no secret. Each has "SECRET" in it.
func runImport(u *sandbox.User, args ...string) sandbox.Result {
	return u.Run("keyward", append([]string{"import"}, args...)...).Hides("SECRET")
}

func wantLines(t *testing.T, result sandbox.Result, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile("(?m)" + pattern).MatchString(result.Stdout) {
			t.Errorf("no line matches %s\n%v", pattern, result)
		}
	}
}

func wantPassword(t *testing.T, u *sandbox.User, url, want string) {
	t.Helper()
	if result := u.Git("get", "url="+url).Run().OK(); result.Field("password") != want {
		t.Errorf("want the password %q for %s\n%v", want, url, result)
	}
}

func wantFile(t *testing.T, u *sandbox.User, name, want string) {
	t.Helper()
	if got := u.ReadFile(name); got != want {
		t.Errorf("%s holds\n%s\nwant\n%s", name, got, want)
	}
}

// install puts a shell script on the user's PATH.
func install(t *testing.T, u *sandbox.User, name, script string) {
	t.Helper()
	u.WriteFile("scripts/"+name, "#!/bin/sh\n"+script+"\n")
	sandbox.Must(t, os.Chmod(u.Path("scripts/"+name), 0o700))
	u.Setenv("PATH", u.Path("scripts")+":"+u.Run("printenv", "PATH").OK().Line())
}

// unchanged checks that do leaves every file and folder in the home as it was.
func unchanged(t *testing.T, u *sandbox.User, do func()) {
	t.Helper()
	snapshot := func() map[string]string {
		times := map[string]string{}
		sandbox.Must(t, filepath.Walk(u.Home, func(path string, info fs.FileInfo, err error) error {
			if err == nil {
				times[path] = info.ModTime().String()
			}
			return err
		}))
		return times
	}
	before := snapshot()
	do()
	if after := snapshot(); !maps.Equal(before, after) {
		t.Errorf("the home has changed from\n%v\nto\n%v", before, after)
	}
}
