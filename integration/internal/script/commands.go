package script

import (
	"errors"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"

	"keyward/integration/internal/sandbox"
)

func send(ts *testscript.TestScript, negated bool, args []string) {
	pipe := slices.Index(args, "|")
	if pipe < 0 || pipe == len(args)-1 {
		ts.Fatalf("usage: send LINE... | PROGRAM ARG...")
	}
	// A custom command cannot set testscript's standard input, so a shell does.
	shell := []string{"-c", `printf %s "$0" | "$@"`, joinLines(args[:pipe])}
	code := run(ts, "sh", append(shell, args[pipe+1:]...))
	if code == shellNotFound || (code != 0) != negated {
		ts.Fatalf("unexpected exit code %d", code)
	}
}

const shellNotFound = 127

func exits(ts *testscript.TestScript, args []string) {
	needArgs(ts, args, 2)
	if code := run(ts, args[1], args[2:]); strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

func run(ts *testscript.TestScript, program string, args []string) (code int) {
	err := ts.Exec(program, args...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	}
	ts.Check(err)
	return 0
}

func prints(ts *testscript.TestScript, lines []string) {
	if got, want := ts.ReadFile("stdout"), joinLines(lines); got != want {
		ts.Fatalf("stdout is %q, want %q", got, want)
	}
}

func joinLines(lines []string) string {
	if len(lines) == 0 {
		return ""
	}
	return strings.Join(lines, "\n") + "\n"
}

func capture(ts *testscript.TestScript, args []string) {
	needArgs(ts, args, 1)
	pattern := `\A(.+)\n?\z`
	if len(args) > 1 {
		pattern = "(?m)" + args[1]
	}
	re, err := regexp.Compile(pattern)
	ts.Check(err)
	match := re.FindStringSubmatch(ts.ReadFile("stdout"))
	if len(match) < 2 {
		ts.Fatalf("no group of %#q matches stdout", pattern)
	}
	ts.Setenv(args[0], match[1])
}

func (s *session) require(_ *testscript.TestScript, programs []string) {
	for _, program := range programs {
		sandbox.Require(s.t, program)
	}
}

func (s *session) configure(ts *testscript.TestScript, args []string) {
	needArgs(ts, args, 1)
	s.user.Configure(os.Expand(ts.ReadFile(args[0]), ts.Getenv))
}

func (s *session) opened(ts *testscript.TestScript, args []string) {
	needArgs(ts, args, 1)
	if urls := s.user.Opened(); strconv.Itoa(len(urls)) != args[0] {
		ts.Fatalf("the browser opened %q, want %s URLs", urls, args[0])
	}
}
