package vault

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"keyward/backends"
	"keyward/helper/internal/fault"
	"keyward/helper/internal/state"
)

// Migration is the outcome of Migrate.
type Migration struct {
	From, To string
	Moved    int
}

// Migrate moves every record to another store; from may be empty, for the one
// in use. Other processes go on working meanwhile. If it is interrupted, both
// stores serve together until it is run again. begun is called once the new
// store is the one on record.
func (v *Vault) Migrate(ctx context.Context, from, to string, begun func() error) (Migration, error) {
	release, err := v.State.Acquire(ctx, state.Lock{Name: "the migration"})
	if err != nil {
		return Migration{}, err
	}
	defer release()
	recorded, err := v.Choice.Recorded()
	if err != nil {
		return Migration{}, storeFault(err)
	}
	if recorded.From != "" && (to != recorded.Backend || from != "" && from != recorded.From) {
		return Migration{}, fault.New(fault.Usage, "the move from %s to %s is unfinished", recorded.From, recorded.Backend).
			WithHint("finish it first: keyward migrate --to %s", recorded.Backend)
	}
	if named := v.Choice.Named; named != to {
		from = cmp.Or(from, recorded.From, named)
	}
	migration := Migration{From: cmp.Or(from, recorded.From, recorded.Backend, v.Choice.Native()), To: to}
	chooseOnly := func() error {
		if err := v.Choose(ctx, to); err != nil {
			return err
		}
		return begun()
	}
	if migration.From == to {
		return migration, chooseOnly()
	}
	err = v.moveAll(ctx, &migration, recorded.From != "", begun)
	if errors.Is(err, backends.ErrAbsent) && from == "" && recorded.Backend == "" {
		return migration, chooseOnly() // there was never a store to move from
	}
	return migration, err
}

func (v *Vault) moveAll(ctx context.Context, migration *Migration, resuming bool, begun func() error) error {
	from, err := v.Choice.Open(ctx, backends.Decision{Backend: migration.From})
	if err != nil {
		return storeFault(err)
	}
	defer from.Close()
	to, err := v.Choice.Open(ctx, backends.Decision{Backend: migration.To})
	if err != nil {
		return storeFault(err)
	}
	defer to.Close()
	if !resuming {
		if err := checkMovable(ctx, from, to); err != nil {
			return err
		}
		if err := v.decide(ctx, backends.Decision{Backend: migration.To, From: migration.From}); err != nil {
			return err
		}
	}
	if err := begun(); err != nil {
		return err
	}
	// From here on no new key appears in the old store.
	entries, err := from.List(ctx, "")
	if err != nil {
		return storeFault(err)
	}
	for _, entry := range entries {
		if err := v.move(ctx, from, to, entry.Key); err != nil {
			return fault.New(fault.Store, "cannot move %s: %w", entry.Key, err)
		}
		migration.Moved++
	}
	return v.decide(ctx, backends.Decision{Backend: migration.To})
}

// checkMovable finds, before anything changes, what would stop a move half-way
// or make it overwrite a secret that only the new store has.
func checkMovable(ctx context.Context, from, to backends.Backend) error {
	entries, err := from.List(ctx, "")
	if err != nil {
		return storeFault(err)
	}
	present, err := to.List(ctx, "")
	if err != nil {
		return storeFault(err)
	}
	var clashes []string
	for _, entry := range entries {
		if !slices.ContainsFunc(present, func(e backends.Entry) bool { return e.Key == entry.Key }) {
			continue
		}
		ours, errOurs := from.Get(ctx, entry.Key)
		theirs, errTheirs := to.Get(ctx, entry.Key)
		if err := cmp.Or(errOurs, errTheirs); err != nil {
			return storeFault(err)
		}
		if !bytes.Equal(ours, theirs) {
			_, name, _ := strings.Cut(entry.Key, ":")
			clashes = append(clashes, name)
		}
	}
	if clashes != nil {
		return fault.New(fault.Usage, "both stores hold secrets for %s, and they differ", strings.Join(clashes, ", ")).
			WithHint("drop the ones you do not want: KEYWARD_BACKEND=STORE keyward logout HOST")
	}
	probe := backends.Entry{Key: Pending{}.key(), Note: Pending{}.note()}
	if err := to.Set(ctx, probe, nil); err != nil {
		return storeFault(err)
	}
	return storeFault(to.Delete(ctx, probe.Key))
}

func (v *Vault) move(ctx context.Context, from, to backends.Backend, key string) error {
	lockName := key
	if strings.HasPrefix(key, pendingPrefix) {
		lockName = pendingPrefix
	}
	release, err := v.lock(ctx, lockName, lockWait)
	if err != nil {
		return err
	}
	defer release()
	secret, err := from.Get(ctx, key)
	if errors.Is(err, backends.ErrNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	if err := to.Set(ctx, entryOf(key, secret), secret); err != nil {
		return err
	}
	copied, err := to.Get(ctx, key)
	if err != nil {
		return err
	}
	if !bytes.Equal(copied, secret) {
		return errors.New("the new store gave back something else")
	}
	return from.Delete(ctx, key)
}

// entryOf takes the note from the record, which may have changed since it was
// listed. A record that cannot be read moves all the same, with no note.
func entryOf(key string, data []byte) backends.Entry {
	entry := backends.Entry{Key: key}
	switch {
	case strings.HasPrefix(key, hostPrefix):
		host, _ := decode[Host](key, data)
		entry.Note = host.note()
	case strings.HasPrefix(key, registryPrefix):
		registry, _ := decode[Registry](key, data)
		entry.Note = registry.note()
	case strings.HasPrefix(key, pendingPrefix):
		pending, _ := decode[Pending](key, data)
		entry.Note = pending.note()
	}
	return entry
}
