package backends

import (
	"context"
	"errors"
	"fmt"
)

// chosen words a store's absence by whether the user's secrets may lie in it.
type chosen struct {
	Backend
	name    string
	decided bool
}

func (c *chosen) Get(ctx context.Context, key string) ([]byte, error) {
	secret, err := c.Backend.Get(ctx, key)
	return secret, c.explain(err)
}

func (c *chosen) Set(ctx context.Context, entry Entry, secret []byte) error {
	if len(entry.Key) > MaxKey || len(secret) > MaxSecret {
		return &Error{Problem: fmt.Sprintf("the record is over the limit of %d bytes for its name or 1 MiB for its contents", MaxKey)}
	}
	return c.explain(c.Backend.Set(ctx, entry, secret))
}

func (c *chosen) Delete(ctx context.Context, key string) error {
	return c.explain(c.Backend.Delete(ctx, key))
}

func (c *chosen) List(ctx context.Context, prefix string) ([]Entry, error) {
	entries, err := c.Backend.List(ctx, prefix)
	return entries, c.explain(err)
}

func (c *chosen) explain(err error) error {
	switch {
	case !errors.Is(err, ErrAbsent):
		return err
	case c.decided:
		return &Error{
			Problem: fmt.Sprintf("your store, %s, cannot be reached: %v", c.name, err),
			Remedy: "work from a session that has it, or move your secrets from there with: keyward migrate --to file" +
				" (to start without them: keyward setup --backend file)",
			Err: err,
		}
	}
	return &Error{
		Problem: fmt.Sprintf("there is nowhere to keep secrets: %v", err),
		Remedy:  "to use an encrypted file, run: keyward setup --backend file",
		Err:     ErrNoStore,
	}
}
