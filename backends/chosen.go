package backends

import (
	"cmp"
	"context"
	"errors"
	"fmt"
)

// role is what a store is to the user.
type role int

const (
	undecided role = iota // the native store, before anything was saved
	inUse
	candidate
)

// chosen words a store's absence by whether the user's secrets may lie in it.
type chosen struct {
	Backend
	name string
	role role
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
	if !errors.Is(err, ErrAbsent) || c.role == candidate {
		return err
	}
	var reach string
	if cause, ok := errors.AsType[*Error](err); ok {
		reach = cause.Reach
	}
	if c.role == inUse {
		return &Error{
			Problem: fmt.Sprintf("your store, %s, cannot be reached: %v", c.name, err),
			Remedy: cmp.Or(reach, "work from a session that has it") +
				", or move your secrets from there with: keyward migrate --to file" +
				" (to start without them: keyward setup --backend file)",
			Err: err,
		}
	}
	remedy := "to use an encrypted file, run: keyward setup --backend file"
	if reach != "" {
		remedy = reach + " or, " + remedy
	}
	return &Error{Problem: fmt.Sprintf("there is nowhere to keep secrets: %v", err), Remedy: remedy, Err: ErrNoStore}
}
