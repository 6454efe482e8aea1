//go:build linux

package stores

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"keyward/integration/internal/sandbox"
)

// Each store meets 500 kills: its own stores and erases, and the migrations between the two.
const storeKills, eraseKills, migrateKills = 270, 130, 100

// killer kills commands at seeded points. Every other one falls anywhere in the
// command's life; the rest close in on the moment at which its work takes effect.
type killer struct {
	t      *testing.T
	random *rand.Rand
	// lifetime and turningPoint follow the machine's load.
	lifetime, turningPoint time.Duration
	runs, kills            int
	// seen counts what the kills left.
	seen map[string]int
}

func newKiller(t *testing.T) *killer {
	return &killer{t: t, random: rand.New(rand.NewPCG(1, 2)), seen: map[string]int{}}
}

// run reports whether the command died of the kill, rather than finishing first.
func (k *killer) run(c *sandbox.Command) (killed bool) {
	delay := scale(k.lifetime, k.random.Float64())
	if k.runs%2 == 1 {
		delay = scale(k.turningPoint, 0.9+k.random.Float64()/5)
	}
	p, start := c.Start(), time.Now()
	if k.runs%20 == 0 { // this one is timed
		p.Wait().OK()
		k.lifetime = time.Since(start)
		k.turningPoint = cmp.Or(k.turningPoint, k.lifetime)
	} else {
		time.Sleep(delay)
		if err := p.Signal(os.Kill); !errors.Is(err, os.ErrProcessDone) {
			sandbox.Must(k.t, err)
		}
	}
	k.runs++
	if result := p.Wait(); result.Code != -1 {
		result.OK()
		return false
	}
	k.kills++
	return true
}

// learn moves the aim by whether the last command's work took effect.
func (k *killer) learn(killed, tookEffect bool) {
	outcome, step := "old", 1.1
	if tookEffect {
		outcome, step = "new", 0.9
	}
	if k.runs%2 == 0 {
		k.turningPoint = scale(k.turningPoint, step)
	}
	if killed {
		k.seen[outcome]++
	}
}

// more is true until there have been enough kills, and each outcome has been seen.
func (k *killer) more(kills int, outcomes ...string) bool {
	if k.runs > 20*kills {
		k.t.Fatalf("%d runs left %v; want %d kills, and each of %q", k.runs, k.seen, kills, outcomes)
	}
	if k.kills < kills || slices.ContainsFunc(outcomes, func(outcome string) bool { return k.seen[outcome] == 0 }) {
		return true
	}
	k.t.Logf("%d kills in %d runs left %v", k.kills, k.runs, k.seen)
	return false
}

func scale(d time.Duration, by float64) time.Duration { return time.Duration(float64(d) * by) }

// settled checks that the secret is whole, and old only if the command was killed.
func (k *killer) settled(c client, u *sandbox.User, killed bool, before, after string) string {
	got := c.read(u, "victim.example.com")
	if got != after && (got != before || !killed) {
		k.t.Fatalf("run %d, killed %v: %s gets %.20q (%d bytes); want %.20q or %.20q", k.runs, killed, c.name, got, len(got), before, after)
	}
	k.learn(killed, got == after)
	return got
}

func TestKilledStore(t *testing.T) {
	t.Parallel()
	sandbox.Each(t, sandbox.Stores, func(t *testing.T, u *sandbox.User) {
		_, check := furnish(t, u)
		outcomes := []string{"old", "new"}
		if _, err := os.Stat(u.Path("keyward/store")); err == nil {
			outcomes = append(outcomes, "a half-made file")
		}
		leftovers := func() int {
			files, _ := os.ReadDir(u.Path("keyward/store/tmp"))
			return len(files)
		}
		held := make([]string, len(clients))
		for k := newKiller(t); k.more(storeKills, outcomes...); {
			i, before := k.random.IntN(len(clients)), leftovers()
			secret := strings.Repeat(fmt.Sprint(k.runs%7, k.runs, "."), 3000)
			killed := k.run(clients[i].store(u, "victim.example.com", secret))
			if leftovers() > before {
				k.seen["a half-made file"]++
			}
			held[i] = k.settled(clients[i], u, killed, held[i], secret)
		}
		check()
		if docker.store(u, "victim.example.com", "last").Run().OK(); leftovers() > 0 {
			t.Error("half-made files outlast the next write")
		}
	})
}

func TestKilledErase(t *testing.T) {
	t.Parallel()
	sandbox.Each(t, sandbox.Stores, func(t *testing.T, u *sandbox.User) {
		_, check := furnish(t, u)
		held := make([]string, len(clients))
		for k := newKiller(t); k.more(eraseKills, "old", "new"); {
			i := k.random.IntN(len(clients))
			if held[i] == "" {
				held[i] = fmt.Sprint(k.runs)
				clients[i].store(u, "victim.example.com", held[i]).Run().OK()
			}
			held[i] = k.settled(clients[i], u, k.run(clients[i].erase(u, "victim.example.com")), held[i], "")
		}
		check()
	})
}

func TestKilledMigrate(t *testing.T) {
	t.Parallel()
	u := sandbox.New(t)
	u.UseKeyring()
	_, check := furnish(t, u)
	secret := "first"
	docker.store(u, "victim.example.com", secret).Run().OK()
	// An unfinished move is as often turned back as resumed.
	to := 0
	for k := newKiller(t); k.more(migrateKills, "old", "half-way"); {
		killed := k.run(u.Command("keyward", "migrate", "--to", destinations[to]))
		decision := u.ReadFile("keyward/backend.json")
		halfway, arrived := strings.Contains(decision, `"from"`), strings.Contains(decision, `"backend":"`+destinations[to])
		if halfway {
			k.seen["half-way"]++
		}
		k.learn(killed && !halfway, arrived && !halfway)
		if arrived && (!halfway || k.random.IntN(2) == 0) {
			to = 1 - to
		}
		check()
		docker.want(t, u, "victim.example.com", secret)
		secret = fmt.Sprint(k.runs)
		docker.store(u, "victim.example.com", secret).Run().OK()
	}
	u.Run("keyward", "migrate", "--to", "file").OK()
	wantEmpty(t, u, "secretservice")
	check()
	docker.want(t, u, "victim.example.com", secret, noBus)
}
