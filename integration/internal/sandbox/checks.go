package sandbox

import (
	"strings"
	"testing"
)

// The exit codes of the commands for people. They are spelled out here, and not
// taken from keyward, so that a change there fails the tests.
const (
	ExitFailure     = 1
	ExitUsage       = 2
	ExitNotSignedIn = 3
	ExitRefused     = 4
	ExitStore       = 5
	ExitNetwork     = 6
)

// Shows checks that standard output holds each of these texts.
func (r Result) Shows(texts ...string) Result {
	r.t.Helper()
	for _, text := range texts {
		r.check(strings.Contains(r.Stdout, text), "want %.200q on stdout", text)
	}
	return r
}

// Equal fails the test if got is not want. The test goes on, so a server's handler may call it.
func Equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}
