package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"keyward/integration/internal/gitserver"
	"keyward/integration/internal/openid"
	"keyward/integration/internal/programs"
)

const indent = "   "

// stage is a temporary user, and the servers that they talk to.
type stage struct {
	home, bin string
	env       map[string]string
	provider  *openid.Provider
	server    *gitserver.Server
	repo      string
	// expiry is a time by which the first token has expired.
	expiry time.Time
}

func newStage(dir string) (*stage, error) {
	s := &stage{home: filepath.Join(dir, "home"), bin: filepath.Join(dir, "bin")}
	s.env = programs.Environment(s.home, s.bin)
	s.env["KEYWARD_INTERACTIVE"], s.env["KEYWARD_FLOW"] = "always", "browser"
	for _, folder := range []string{s.env["KEYWARD_HOME"], s.bin} {
		if err := os.MkdirAll(folder, 0o700); err != nil {
			return nil, err
		}
	}
	err := programs.Build(s.bin)
	if err != nil {
		return nil, err
	}
	s.provider = openid.New()
	if s.server, err = gitserver.New(dir, s.provider.Accepts); err != nil {
		s.provider.Close()
		return nil, err
	}
	if s.repo, err = s.server.Create("app"); err != nil {
		s.close()
		return nil, err
	}
	fmt.Printf("An OpenID provider is at %s, and a git server that wants its tokens at %s.\n", s.provider.URL, s.server.URL)
	return s, nil
}

func (s *stage) close() {
	s.server.Close()
	s.provider.Close()
}

func (s *stage) writeConfig(config string) error {
	fmt.Fprint(&indenter{w: os.Stdout}, "$ cat config.toml\n", config)
	return os.WriteFile(filepath.Join(s.env["KEYWARD_HOME"], "config.toml"), []byte(config), 0o600)
}

// run shows a command and its output.
func (s *stage) run(ctx context.Context, name string, args ...string) error {
	line := name + " " + strings.Join(args, " ")
	if name == "keyward" {
		name = programs.Path(s.bin, name)
	}
	out := &indenter{w: os.Stdout}
	fmt.Fprintln(out, "$", line)
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = s.home, programs.Environ(s.env), out, out
	cmd.WaitDelay = time.Second
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("%s: %w", line, err)
	}
	return nil
}

// expect shows the provider's own count, and checks it against the story.
func (s *stage) expect(wantSignIns, wantRefreshes int) error {
	signIns, refreshes := s.provider.Counts()
	say("The provider's count so far: sign-ins %d, renewals %d.", signIns, refreshes)
	if signIns != wantSignIns || refreshes != wantRefreshes {
		return fmt.Errorf("expected sign-ins %d, renewals %d", wantSignIns, wantRefreshes)
	}
	return nil
}

func say(format string, args ...any) { fmt.Printf(indent+"# "+format+"\n", args...) }

// indenter sets a command's output off from the narration.
type indenter struct {
	w       io.Writer
	midLine bool
}

func (in *indenter) Write(p []byte) (int, error) {
	for line := range strings.Lines(string(p)) {
		if !in.midLine {
			line = indent + line
		}
		in.midLine = !strings.HasSuffix(line, "\n")
		if _, err := io.WriteString(in.w, line); err != nil {
			return 0, err
		}
	}
	return len(p), nil
}
