// Package wincred keeps secrets in Windows Credential Manager.
//
// An entry there holds 2,560 bytes. Each record has one entry, its head, which
// also holds the secret if that fits. A longer secret lies in parts, named for
// a random generation. Set writes the parts of a new generation first and the
// head last, so that one write switches from the old value to the new. Parts
// that no head names are swept away afterwards. A reader whose parts vanish
// under it starts again from the head.
//
// Only vault_windows.go calls Windows. The rest is tested on every system.
package wincred

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"runtime"
	"slices"
	"strings"

	"keyward/backends"
)

// maxReads bounds how often one Get starts again because a writer overtook it.
const maxReads = 100

// Driver offers Credential Manager. On other systems it opens nothing.
func Driver() backends.Driver {
	return backends.Driver{
		Name:   "wincred",
		Native: runtime.GOOS == "windows",
		Open: func(_ context.Context, options backends.Options) (backends.Backend, error) {
			v, ok := systemVault()
			if !ok {
				return nil, &backends.Error{
					Problem: "Windows Credential Manager exists only on Windows",
					Remedy:  "Choose another store with `keyward setup --backend auto`.",
					Err:     backends.ErrAbsent,
				}
			}
			return newStore(v, "keyward", options.Person), nil
		},
	}
}

type store struct {
	vault     timedVault
	namespace namespace
	person    backends.Person
}

func newStore(v vault, ns namespace, person backends.Person) *store {
	return &store{vault: timedVault{v}, namespace: ns, person: person}
}

func (s *store) waiting() (done func()) { return s.person.Waiting("Windows Credential Manager") }

func (s *store) Get(ctx context.Context, key string) ([]byte, error) {
	defer s.waiting()()
	name := s.namespace.headName(key)
	var incomplete head
	for range maxReads {
		h, err := s.readHead(ctx, name)
		if err != nil {
			return nil, explain(err)
		}
		if h.parts == 0 {
			return h.secret, nil
		}
		if h.generation == incomplete.generation {
			return nil, explain(&entryError{name, errDamaged}) // No writer took the parts away.
		}
		secret, err := s.readParts(ctx, name, h)
		if !errors.Is(err, errDamaged) {
			return secret, explain(err)
		}
		incomplete = h
	}
	return nil, explain(errOvertaken)
}

func (s *store) readHead(ctx context.Context, name string) (head, error) {
	c, err := s.vault.read(ctx, name)
	if err != nil {
		return head{}, err
	}
	return s.headIn(c)
}

// headIn decodes an entry, and makes sure that it lies under its own key's name.
func (s *store) headIn(c credential) (head, error) {
	h, err := decodeHead(c.blob)
	if err == nil && !strings.EqualFold(s.namespace.headName(h.Key), c.target) {
		err = errDamaged
	}
	if err != nil {
		return head{}, &entryError{c.target, err}
	}
	return h, nil
}

func (s *store) readParts(ctx context.Context, name string, h head) ([]byte, error) {
	var secret []byte
	for i := range h.parts {
		part, err := s.vault.read(ctx, partName(name, h.generation, i))
		if errors.Is(err, errNotFound) {
			return nil, errDamaged
		}
		if err != nil {
			return nil, err
		}
		secret = append(secret, part.blob...)
	}
	if sha256.Sum256(secret) != h.digest {
		return nil, errDamaged
	}
	return secret, nil
}

func (s *store) Set(ctx context.Context, entry backends.Entry, secret []byte) error {
	if err := checkRecord(entry, secret); err != nil {
		return err
	}
	defer s.waiting()()
	name := s.namespace.headName(entry.Key)
	// A damaged record may be replaced. One that a newer keyward wrote may not.
	if _, err := s.readHead(ctx, name); err != nil && !errors.Is(err, errNotFound) && !errors.Is(err, errDamaged) {
		return explain(err)
	}
	err := s.write(ctx, name, entry, bytes.Clone(secret))
	// A write that was given up may yet land, and would need its parts.
	if !gaveUp(err) {
		// The outcome is settled, and the next change sweeps what this one cannot.
		_ = s.sweep(ctx, name)
	}
	return explain(err)
}

func (s *store) write(ctx context.Context, name string, entry backends.Entry, secret []byte) error {
	h := newHead(entry, secret)
	if h.parts > 0 {
		// Leftovers of a crash may take up the room that the new parts need.
		if err := s.sweep(ctx, name); gaveUp(err) {
			return err
		}
		for i, blob := range slices.Collect(slices.Chunk(secret, maxBlob)) {
			part := credential{target: partName(name, h.generation, i), user: entry.Note, blob: blob}
			if err := s.vault.write(ctx, part); err != nil {
				return err
			}
		}
	}
	return s.vault.write(ctx, credential{target: name, user: entry.Note, blob: h.encode()})
}

func (s *store) Delete(ctx context.Context, key string) error {
	defer s.waiting()()
	name := s.namespace.headName(key)
	if err := s.vault.remove(ctx, name); err != nil {
		return explain(err)
	}
	// The parts are the secret, so a delete that leaves any has failed.
	return explain(s.sweep(ctx, name))
}

func (s *store) List(ctx context.Context, prefix string) ([]backends.Entry, error) {
	defer s.waiting()()
	found, err := s.vault.list(ctx, s.namespace.filter(prefix))
	if err != nil {
		return nil, explain(err)
	}
	var entries []backends.Entry
	var unreadable error
	for _, c := range found {
		if !isHeadName(c.target) {
			continue
		}
		if h, err := s.headIn(c); err != nil {
			unreadable = passedOver(err)
		} else if strings.HasPrefix(h.Key, prefix) {
			entries = append(entries, h.Entry)
		}
	}
	return entries, unreadable
}

func (s *store) Protection() string {
	return "Windows Credential Manager, encrypted for your account on this computer"
}

func (s *store) Close() error { return nil }
