package vault

import (
	"cmp"
	"context"

	"keyward/backends"
	"keyward/helper/internal/state"
)

// Store describes the store in use.
type Store struct {
	// Backend is set even if the store cannot be reached.
	Backend    string
	Protection string
	// Recorded is the decision on record, which a named store overrides.
	Recorded backends.Decision
	Records  int
}

// Describe looks at the store in use. It fails with backends.ErrNoStore if there is none.
func (v *Vault) Describe(ctx context.Context) (Store, error) {
	recorded, err := v.Choice.Recorded()
	if err != nil {
		return Store{}, storeFault(err)
	}
	store, err := v.open(ctx)
	described := Store{Backend: cmp.Or(v.decision.Backend, v.Choice.Native()), Recorded: recorded}
	if err != nil {
		return described, storeFault(err)
	}
	entries, err := store.List(ctx, "")
	described.Protection, described.Records = store.Protection(), len(entries)
	return described, storeFault(err)
}

// Choose records a store as the user's, once it has answered. It moves nothing.
func (v *Vault) Choose(ctx context.Context, name string) error {
	store, err := v.Choice.Open(ctx, backends.Decision{Backend: name})
	if err != nil {
		return storeFault(err)
	}
	defer store.Close()
	if _, err := store.List(ctx, pendingPrefix); err != nil {
		return storeFault(err)
	}
	return v.decide(ctx, backends.Decision{Backend: name})
}

// decide changes the decision at a moment when nobody is writing.
func (v *Vault) decide(ctx context.Context, decision backends.Decision) error {
	defer v.Choice.Options.Person.Waiting("other keyward processes to finish writing")()
	release, err := v.State.Acquire(ctx, state.Lock{Name: choiceLock, Wait: lockWait})
	if err != nil {
		return err
	}
	defer release()
	return storeFault(v.Choice.Record(decision))
}
