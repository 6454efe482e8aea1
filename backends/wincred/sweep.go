package wincred

import (
	"context"
	"errors"
	"strings"
	"time"
)

// abandonedAfter is far longer than any Set takes.
const abandonedAfter = 24 * time.Hour

// sweep removes the parts that no head names. Those of the record called own go
// at once, since nobody else writes it now. Another record's may belong to a Set
// under way, so they go only when they are old.
func (s *store) sweep(ctx context.Context, own string) error {
	found, err := s.vault.list(ctx, s.namespace.filter(""))
	if err != nil {
		return err
	}
	suspects := map[series][]string{}
	for _, c := range found {
		of, isPart := parsePartName(c.target)
		if isPart && (strings.EqualFold(of.head, own) || time.Since(c.written) > abandonedAfter) {
			suspects[of] = append(suspects[of], c.target)
		}
	}
	for of, parts := range suspects {
		if err := s.removeUnlessLive(ctx, of, parts); err != nil {
			return err
		}
	}
	return nil
}

// removeUnlessLive reads the head afresh, because a listing is no snapshot.
func (s *store) removeUnlessLive(ctx context.Context, of series, parts []string) error {
	h, err := s.readHead(ctx, of.head)
	switch {
	case errors.Is(err, errDamaged), errors.Is(err, errNewerFormat):
		return nil // There is no telling which parts it names.
	case err != nil && !errors.Is(err, errNotFound):
		return err
	case h.generation == of.generation:
		return nil
	}
	for _, part := range parts {
		if err := s.vault.remove(ctx, part); err != nil {
			return err
		}
	}
	return nil
}
