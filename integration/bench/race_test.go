package bench

import (
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"keyward/integration/internal/sandbox"
)

// runner is one command to time.
type runner struct {
	name  string
	user  *sandbox.User
	argv  []string
	stdin func() string
	// want must be in the output, so that a fast failure cannot pass for a fast answer.
	want string
	// before, if set, runs off the clock.
	before func()

	// times are by the clock, and ownTimes the processor time of the process itself.
	times, ownTimes []time.Duration
}

func fixed(text string) func() string { return func() string { return text } }

// race runs every runner once a round, in a new order each round, so that
// whatever else the machine does falls on all alike.
func race(b *testing.B, rounds int, runners ...*runner) {
	order, random := slices.Clone(runners), rand.New(rand.NewPCG(1, 2))
	const warmUps = 3
	for round := range warmUps + rounds {
		random.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
		for _, r := range order {
			if took, own := r.run(b); round >= warmUps {
				r.times, r.ownTimes = append(r.times, took), append(r.ownTimes, own)
			}
		}
	}
}

// run gives the process files for its streams, so that no copying of ours is timed.
func (r *runner) run(b *testing.B, wrapper ...string) (took, own time.Duration) {
	if r.before != nil {
		r.before()
	}
	r.user.WriteFile("stdin", r.stdin())
	stdin, err := os.Open(r.user.Path("stdin"))
	sandbox.Must(b, err)
	defer stdin.Close()
	output, err := os.Create(r.user.Path("output"))
	sandbox.Must(b, err)
	defer output.Close()
	argv := slices.Concat(wrapper, r.argv)
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Env, cmd.Stdin, cmd.Stdout, cmd.Stderr = r.user.Environ(), stdin, output, output

	began := time.Now()
	err = cmd.Run()
	took = time.Since(began)

	got := r.user.ReadFile("output")
	if !strings.Contains(got, r.want) || r.want == "" && (err != nil || got != "") {
		b.Fatalf("%s: want %q, got %q (%v)", r.name, r.want, got, err)
	}
	return took, cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
}

// peakMiB asks GNU time. The figure that Go gets for a child starts at our own.
func (r *runner) peakMiB(b *testing.B) float64 {
	var peak int
	for range 5 {
		r.run(b, sandbox.Require(b, "time"), "--quiet", "--format=%M", "--output="+r.user.Path("peak"))
		kib, err := strconv.Atoi(strings.TrimSpace(r.user.ReadFile("peak")))
		sandbox.Must(b, err)
		peak = max(peak, kib)
	}
	return float64(peak) / 1024
}

func (r *runner) median() float64 { return percentile(r.times, 50) }

// percentile is in milliseconds.
func percentile(times []time.Duration, p int) float64 {
	return float64(slices.Sorted(slices.Values(times))[len(times)*p/100]) / float64(time.Millisecond)
}
