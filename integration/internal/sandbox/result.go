package sandbox

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
)

// Result is what a command did. Its checks end the test when they fail, show
// the command's whole output, and can be chained.
type Result struct {
	Stdout, Stderr string
	// Code is the exit code, or -1 after a fatal signal.
	Code  int
	State *os.ProcessState

	t    testing.TB
	args []string
}

func (r Result) String() string {
	return fmt.Sprintf("$ %s\n[%v]\n[stdout]\n%s[stderr]\n%s", strings.Join(r.args, " "), r.State, r.Stdout, r.Stderr)
}

func (r Result) check(ok bool, format string, args ...any) Result {
	r.t.Helper()
	if !ok {
		r.t.Fatalf("%s\n%v", fmt.Sprintf(format, args...), r)
	}
	return r
}

// OK checks that the command succeeded.
func (r Result) OK() Result {
	r.t.Helper()
	return r.Exits(0)
}

// Exits checks the exit code.
func (r Result) Exits(code int) Result {
	r.t.Helper()
	return r.check(r.Code == code, "want exit code %d", code)
}

// Fails checks that the command did not succeed.
func (r Result) Fails() Result {
	r.t.Helper()
	return r.check(r.Code != 0, "want a failure")
}

// Prints checks the whole of standard output.
func (r Result) Prints(want string) Result {
	r.t.Helper()
	return r.check(r.Stdout == want, "want %q on stdout", want)
}

// Says checks that standard error matches a regular expression.
func (r Result) Says(pattern string) Result {
	r.t.Helper()
	return r.check(regexp.MustCompile(pattern).MatchString(r.Stderr), "want %#q on stderr", pattern)
}

// Hides checks that neither output holds any of these texts.
func (r Result) Hides(texts ...string) Result {
	r.t.Helper()
	for _, text := range texts {
		r.check(!strings.Contains(r.Stdout+r.Stderr, text), "want no %q in the output", text)
	}
	return r
}

// Line checks that standard output is one line, and returns it.
func (r Result) Line() string {
	r.t.Helper()
	line, rest, ended := strings.Cut(r.Stdout, "\n")
	r.check(ended && line != "" && rest == "", "want one line on stdout")
	return line
}

// Field returns a value from git's key=value lines, or "" if there is none.
func (r Result) Field(key string) string {
	for line := range strings.SplitSeq(r.Stdout, "\n") {
		if value, ok := strings.CutPrefix(line, key+"="); ok {
			return value
		}
	}
	return ""
}
