package git

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"keyward/protocol/internal/wiretest"
)

var urls = map[string]Credential{
	"https://example.com":             {Protocol: "https", Host: "example.com"},
	"https://example.com:8443//a/b//": {Protocol: "https", Host: "example.com:8443", Path: "a/b"},
	"https://[::1]:80/":               {Protocol: "https", Host: "[::1]:80"},
	"https://me%40work@a":             {Protocol: "https", Host: "a", Username: new("me@work")},
	"https://u:p:q@a":                 {Protocol: "https", Host: "a", Username: new("u"), Password: new("p:q")},
	"https://:@a":                     {Protocol: "https", Host: "a", Username: new(""), Password: new("")},
	"https://u@a@b":                   {Protocol: "https", Host: "a@b", Username: new("u")},
	"https://a?@b":                    {Protocol: "https", Host: "a", Path: "?@b"},
	"https://a#@b":                    {Protocol: "https", Host: "a", Path: "#@b"},
	"https://a/u:p@b":                 {Protocol: "https", Host: "a", Path: "u:p@b"},
	"https://%61/x%20y+%zz%4":         {Protocol: "https", Host: "a", Path: "x y+%zz%4"},
	"https://%61:%38/%2f%2f":          {Protocol: "https", Host: "%61:8", Path: "/"},
	"cert:///home/me/key.p12":         {Protocol: "cert", Path: "home/me/key.p12"},
}

func TestURL(t *testing.T) {
	for url, want := range urls {
		wiretest.Reads(t, Read, "url="+url+"\n", want)
	}
}

func TestGitAgreesOnURLs(t *testing.T) {
	if _, err := exec.LookPath("git"); err != nil {
		if os.Getenv("CI") != "" && !underWine() {
			t.Fatal(err)
		}
		t.Skip("install git to run this test")
	}
	home := t.TempDir()
	for url, want := range urls {
		// With a user name and a password, git asks nobody and prints what it read.
		want.Username, want.Password = cmp.Or(want.Username, new("u")), cmp.Or(want.Password, new("p"))
		input := "url=" + url + "\n"
		if urls[url].Username == nil {
			input += "username=u\n"
		}
		if urls[url].Password == nil {
			input += "password=p\n"
		}
		git := exec.CommandContext(t.Context(), "git", "credential", "fill")
		git.Dir, git.Stdin, git.Stderr = home, strings.NewReader(input), t.Output()
		git.Env = append(os.Environ(), "GIT_CONFIG_NOSYSTEM=1", "GIT_CONFIG_GLOBAL="+filepath.Join(home, "none"))
		out, err := git.Output()
		if err != nil {
			t.Fatalf("%s: %v", url, err)
		}
		if got, err := Read(strings.NewReader(string(out))); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: git reads it as %q (%v)", url, out, err)
		}
	}
}

// underWine reports whether this is the Windows build on a system with no git.exe.
func underWine() bool { return os.Getenv("WINEPREFIX") != "" }
