// Soak rotates refresh tokens ten thousand times, with eight keyward processes
// competing over a few logins and a server that often fails. It exits with 1 if
// a refresh token is ever used twice, or a login needs a second sign-in.
//
//	go run ./integration/soak [-rotations N] [-processes N] [-logins N] [-seed N] [-limit DURATION]
//
// It runs in a temporary home, with the file store, on loopback alone.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/signal"
	"slices"
	"sync"
	"time"
)

type options struct {
	rotations, processes, logins int
	seed                         uint64
	limit                        time.Duration
}

func main() {
	var o options
	flag.IntVar(&o.rotations, "rotations", 10_000, "how many refreshes to reach")
	flag.IntVar(&o.processes, "processes", 8, "how many clients compete")
	flag.IntVar(&o.logins, "logins", 4, "how many hosts they compete over; fewer means more runs for each rotation")
	flag.Uint64Var(&o.seed, "seed", 1, "chooses the faults and the requests")
	flag.DurationVar(&o.limit, "limit", time.Hour, "when to give up")
	flag.Parse()
	if err := soak(o); err != nil {
		fmt.Fprintln(os.Stderr, "soak:", err)
		os.Exit(1)
	}
}

func soak(o options) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	ctx, cancel := context.WithTimeout(ctx, o.limit)
	defer cancel()
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)

	s, err := newStage(o, fail)
	if err != nil {
		return err
	}
	defer s.close()
	if err := s.signIn(ctx); err != nil {
		return err
	}
	began := time.Now()
	s.injectFaults(o.seed)
	var running sync.WaitGroup
	for _, c := range s.clients {
		running.Go(func() {
			for ctx.Err() == nil && s.server.Counts().Refreshes < o.rotations {
				if err := c.step(ctx); err != nil {
					fail(err)
				}
			}
		})
	}
	go s.showProgress(ctx)
	running.Wait()
	s.report(time.Since(began))
	if err := context.Cause(ctx); err != nil {
		return err
	}
	return s.verdict(ctx)
}

func (s *stage) showProgress(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Minute):
			fmt.Fprintf(os.Stderr, "%d rotations so far\n", s.server.Counts().Refreshes)
		}
	}
}

func (s *stage) report(took time.Duration) {
	counts := s.server.Counts()
	fmt.Printf("%d rotations in %v\n%d refresh tokens used twice\n%d sign-ins, for %d logins\n",
		counts.Refreshes, took.Round(time.Second), counts.Reuses, counts.SignIns, len(s.logins))
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, event := range slices.Sorted(maps.Keys(s.events)) {
		fmt.Printf("%7d  %s\n", s.events[event], event)
	}
}

// verdict checks that each login has come through whole.
func (s *stage) verdict(ctx context.Context) error {
	s.stopFaults()
	for _, l := range s.logins {
		token, err := s.clients[0].run(ctx, "", "token", l.host)
		if err != nil {
			return err
		}
		if !s.server.Accepts(token) {
			return fmt.Errorf("the server does not accept the last token for %s", l.host)
		}
	}
	switch counts := s.server.Counts(); {
	case counts.Reuses != 0:
		return errors.New("a refresh token was used twice")
	case counts.SignIns != len(s.logins):
		return errors.New("a second sign-in was needed")
	}
	fmt.Println("ok")
	return nil
}
