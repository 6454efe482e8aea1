// Package script runs testscript files as a sandbox user. A script starts in the
// user's home, where its files are unpacked, and has these commands beside
// testscript's own:
//
//	[!] send LINE... | PROGRAM ARG...   run a program with these lines as its input
//	exits CODE PROGRAM ARG...           run a program and check its exit code
//	prints LINE...                      check the whole of the last standard output
//	capture NAME [REGEXP]               set $NAME to that output, or to the first group
//	require PROGRAM...                  skip without a real program; fail in CI
//	configure FILE                      install FILE as config.toml, with $VARS expanded
//	opened COUNT                        check how many URLs the browser was given
//
//	serve oauth [TARGET [LINE...]]      start an authserver as $OAUTH; add TARGET's rule
//	serve git [PASSWORD]                start a git host as $GIT, with $GIT/app.git
//	serve registry [PASSWORD]           start a registry as $REGISTRY; an image is in $IMAGE
//	use-skopeo REGISTRY                 point skopeo and docker at keyward for a plain-http registry
//	rule TARGET [LINE...]               add a rule for the OAuth server to config.toml
//	[!] oauth accepts TOKEN             check a token
//	oauth counts [NAME=COUNT...]        check sign-ins, refreshes, reuses and revocations
//	oauth lifetime DURATION | account NAME | approve-devices | await-expiry
//	oauth revoke-tokens | revoke-grants | break PATH STATUS | mend PATH
//
// With no password, a server takes the OAuth server's tokens. The condition
// [git:2.N] holds when the user's git is at least that version.
package script

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"keyward/integration/internal/authserver"
	"keyward/integration/internal/sandbox"
)

// session is the state of one running script.
type session struct {
	t     *testing.T
	user  *sandbox.User
	oauth *authserver.Server
}

// Run runs one script as u, whose test is t.
func Run(t *testing.T, u *sandbox.User, file string) {
	s := &session{t: t, user: u}
	testscript.RunT(inline{t}, testscript.Params{
		Files:               []string{file},
		Setup:               s.setup,
		Condition:           s.condition,
		RequireExplicitExec: true,
		RequireUniqueNames:  true,
		Deadline:            time.Now().Add(5 * sandbox.Patience),
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"send":       send,
			"exits":      positive(exits),
			"prints":     positive(prints),
			"capture":    positive(capture),
			"require":    positive(s.require),
			"configure":  positive(s.configure),
			"opened":     positive(s.opened),
			"serve":      positive(s.serve),
			"use-skopeo": positive(s.useSkopeo),
			"rule":       positive(s.rule),
			"oauth":      s.steer,
		},
	})
}

// inline runs a script in the caller's test, which owns the user and the servers.
type inline struct{ *testing.T }

func (t inline) Run(_ string, script func(testscript.T)) { script(t) }
func (inline) Parallel()                                 {}
func (inline) Verbose() bool                             { return testing.Verbose() }

func (s *session) setup(env *testscript.Env) error {
	env.Vars = append(s.user.Environ(), "WORK="+s.user.Home, "$=$")
	env.Cd = s.user.Home
	return filepath.WalkDir(env.WorkDir, func(path string, entry os.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(path)
		s.user.WriteFile(path[len(env.WorkDir):], string(content))
		return err
	})
}

func (s *session) condition(name string) (bool, error) {
	var minor int
	if _, err := fmt.Sscanf(name, "git:2.%d", &minor); err != nil {
		return false, fmt.Errorf("unknown condition %q", name)
	}
	return s.user.GitAtLeast(minor), nil
}

// positive adapts a command that cannot be negated.
func positive(command func(*testscript.TestScript, []string)) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, negated bool, args []string) {
		if negated {
			ts.Fatalf("this command cannot be negated")
		}
		command(ts, args)
	}
}

func needArgs(ts *testscript.TestScript, args []string, least int) {
	if len(args) < least {
		ts.Fatalf("want at least %d arguments; see package script", least)
	}
}
