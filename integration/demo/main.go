// Demo shows keyward at work, with no account and no network:
//
//	go run ./integration/demo
//
// In a temporary home it starts an OpenID provider and a git server, then runs
// a clone that signs in, a fetch that needs no sign-in, and a fetch that renews
// an expired token. A stand-in plays the person in the browser, unless -manual
// leaves that to you.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"time"

	"keyward/integration/internal/person"
)

// lifetime is short enough to wait out, and long enough for a slow machine to clone and fetch in.
const lifetime = 12 * time.Second

func main() {
	manual := flag.Bool("manual", false, "sign in yourself, in your own browser")
	flag.Parse()
	if err := run(*manual); err != nil {
		fmt.Fprintln(os.Stderr, "demo:", err)
		os.Exit(1)
	}
}

func run(manual bool) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	ctx, cancel := context.WithTimeout(ctx, 20*time.Minute)
	defer cancel()

	dir, err := os.MkdirTemp("", "keyward-demo")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()

	fmt.Println("Building keyward. Everything below happens in a temporary home, on this machine alone.")
	s, err := newStage(dir)
	if err != nil {
		return err
	}
	defer s.close()
	if manual {
		s.env[person.DecisionVariable] = string(person.Ignore)
	}

	for i, act := range []struct {
		title string
		play  func(context.Context) error
	}{
		{"Tell git to use keyward, and keyward who signs you in to the git server", s.configure},
		{"Clone: keyward has no token, so it signs in through the browser", s.clone},
		{"Fetch: the stored token is good, so nobody is asked", s.fetchAgain},
		{"Fetch after the token has expired: keyward renews it silently", s.fetchLater},
	} {
		fmt.Printf("\n%d. %s\n\n", i+1, act.title)
		if err := act.play(ctx); err != nil {
			return err
		}
	}
	fmt.Println("\nDone: three git commands, one sign-in, and no password given to git.")
	return nil
}

func (s *stage) configure(ctx context.Context) error {
	if err := s.run(ctx, "git", "config", "--global", "credential.helper", "keyward"); err != nil {
		return err
	}
	return s.writeConfig(s.provider.Rule(s.server.URL))
}

func (s *stage) clone(ctx context.Context) error {
	if s.env[person.DecisionVariable] == string(person.Ignore) {
		say("Open the address below, and sign in as %q with the password %q.", person.Username, person.Password)
	} else {
		say("A stand-in plays you in the browser. Run the demo with -manual to do it yourself.")
	}
	s.provider.SetLifetime(lifetime)
	if err := s.run(ctx, "git", "clone", s.repo); err != nil {
		return err
	}
	s.provider.SetLifetime(5 * time.Minute)
	s.expiry = time.Now().Add(lifetime)
	return s.expect(1, 0)
}

func (s *stage) fetchAgain(ctx context.Context) error {
	if err := s.run(ctx, "git", "-C", "app", "fetch", "--verbose"); err != nil {
		return err
	}
	return s.expect(1, 0)
}

func (s *stage) fetchLater(ctx context.Context) error {
	say("This provider's token lasts %v. Waiting for it to expire...", lifetime)
	select {
	case <-time.After(time.Until(s.expiry)):
	case <-ctx.Done():
		return ctx.Err()
	}
	if err := s.run(ctx, "git", "-C", "app", "fetch", "--verbose"); err != nil {
		return err
	}
	if err := s.run(ctx, "keyward", "status"); err != nil {
		return err
	}
	return s.expect(1, 1)
}
