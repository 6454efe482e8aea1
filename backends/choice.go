package backends

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/moby/sys/atomicwriter"
)

const decisionVersion = 1

// ErrNoStore means that nothing was ever stored, and that nothing can be: there
// is no native store, and the user has not agreed to another.
var ErrNoStore = errors.New("no store")

// Decision says which store serves the user.
type Decision struct {
	// Backend is empty while nothing has been decided.
	Backend string `json:"backend"`
	// From is the store that a migration has not finished emptying.
	From string `json:"from,omitempty"`
}

// Includes reports whether the decision uses the store of that name.
func (d Decision) Includes(name string) bool {
	return name != "" && (name == d.Backend || name == d.From)
}

// Choice decides among drivers. A store that the user names comes first, then
// the recorded one, then the native one. The first write records the choice.
type Choice struct {
	Drivers []Driver
	Options Options
	// Named is the store that a variable or the config names, if any.
	Named string
}

type decisionFile struct {
	Version int `json:"version"`
	Decision
}

func (c Choice) path() string { return filepath.Join(c.Options.Dir, "backend.json") }

// Recorded returns the decision on record.
func (c Choice) Recorded() (Decision, error) {
	data, err := os.ReadFile(c.path())
	if errors.Is(err, fs.ErrNotExist) {
		return Decision{}, nil
	}
	var file decisionFile
	if err == nil {
		err = json.Unmarshal(data, &file)
	}
	switch {
	case file.Version > decisionVersion:
		return Decision{}, &Error{Problem: c.path() + " was written by a newer keyward", Remedy: "upgrade keyward"}
	case err != nil || file.Backend == "":
		return Decision{}, &Error{
			Problem: fmt.Sprintf("cannot read which store is in use from %s: %v", c.path(), cmp.Or(err, errors.New("it names none"))),
			Remedy:  "remove that file, then name your store again: keyward setup --backend NAME",
			Err:     err,
		}
	}
	return file.Decision, nil
}

// Record puts a decision on record.
func (c Choice) Record(decision Decision) error {
	data, err := json.Marshal(decisionFile{Version: decisionVersion, Decision: decision})
	if err == nil {
		err = os.MkdirAll(c.Options.Dir, 0o700)
	}
	if err == nil {
		err = atomicwriter.WriteFile(c.path(), append(data, '\n'), 0o600)
	}
	if err != nil {
		return &Error{Problem: "cannot record which store is in use: " + err.Error(), Err: err}
	}
	return nil
}

// Current returns the decision in force.
func (c Choice) Current() (Decision, error) {
	recorded, err := c.Recorded()
	if err != nil || c.Named == "" || recorded.Includes(c.Named) {
		return recorded, err
	}
	return Decision{Backend: c.Named}, nil
}

// Native returns the name of this system's own store.
func (c Choice) Native() string {
	if i := slices.IndexFunc(c.Drivers, func(d Driver) bool { return d.Native }); i >= 0 {
		return c.Drivers[i].Name
	}
	return ""
}

// Open opens the store of a decision. With none made, it tries the native
// store, and reports that one's absence as ErrNoStore.
func (c Choice) Open(ctx context.Context, decision Decision) (Backend, error) {
	if decision.Backend == "" {
		return c.open(ctx, c.Native(), undecided)
	}
	store, err := c.open(ctx, decision.Backend, inUse)
	if err != nil || decision.From == "" {
		return store, err
	}
	from, err := c.open(ctx, decision.From, inUse)
	if err != nil {
		return nil, errors.Join(err, store.Close())
	}
	return &moving{from: from, to: store}, nil
}

// OpenCandidate opens a store that the user would like to start using.
func (c Choice) OpenCandidate(ctx context.Context, name string) (Backend, error) {
	return c.open(ctx, name, candidate)
}

func (c Choice) open(ctx context.Context, name string, role role) (Backend, error) {
	store := &chosen{name: name, role: role}
	i := slices.IndexFunc(c.Drivers, func(d Driver) bool { return d.Name == name })
	if i < 0 {
		return nil, store.explain(&Error{
			Problem: "this system has no " + name,
			Remedy:  "choose " + c.Native() + " or file",
			Err:     ErrAbsent,
		})
	}
	var err error
	if store.Backend, err = c.Drivers[i].Open(ctx, c.Options); err != nil {
		return nil, store.explain(err)
	}
	return store, nil
}
