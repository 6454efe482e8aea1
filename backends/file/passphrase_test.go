package file

import (
	"maps"
	"strings"
	"sync"
	"testing"

	"keyward/backends"
	"keyward/backends/backendtest"
)

func lockedSite(t *testing.T) *site {
	at := newSite(t)
	set(t, at.open("right"), "key", "secret")
	must(t, at.open("").forgetKey())
	return at
}

func TestLockedWithNobodyToAsk(t *testing.T) {
	s := lockedSite(t).open("")
	wantRefusal(t, s, backends.ErrLocked, "Set KEYWARD_PASSPHRASE")
	if got := s.Protection(); !strings.Contains(got, "guarded by a passphrase") {
		t.Errorf("Protection() = %q", got)
	}
}

func TestPrompt(t *testing.T) {
	at := lockedSite(t)
	_, err := at.open("", "a", "b", "c", "right").Get(t.Context(), "key")
	wantFailure(t, err, backends.ErrLocked, "not the passphrase")
	_, err = at.open("", "", "right").Get(t.Context(), "key")
	wantFailure(t, err, backends.ErrLocked, "no passphrase was given")
	wantSecret(t, at.open("", "a", "b", "right"), "key", "secret")
	wantSecret(t, at.open(""), "key", "secret")

	h, err := at.open("").readHeader()
	must(t, err)
	if cached, _ := at.cache.get(h.cacheName()); len(cached) != keySize {
		t.Errorf("cached %d bytes, want the data key and nothing of a typed passphrase", len(cached))
	}
}

func TestWrongPassphraseFailsOnAWarmCache(t *testing.T) {
	for _, env := range []string{"right", ""} {
		at := lockedSite(t)
		wantSecret(t, at.open(env, "right"), "key", "secret")
		wantRefusal(t, at.open("wrong", "right"), backends.ErrLocked, "KEYWARD_PASSPHRASE is not the passphrase")
		wantSecret(t, at.open(""), "key", "secret")
		wantSecret(t, at.open("right"), "key", "secret")
	}
}

func TestForeignCacheEntryIsIgnored(t *testing.T) {
	at := lockedSite(t)
	h, err := at.open("").readHeader()
	must(t, err)
	must(t, at.cache.put(h.cacheName(), randomBytes(keySize)))
	wantSecret(t, at.open("", "right"), "key", "secret")
}

func TestPassphraseWithoutACache(t *testing.T) {
	at := newSite(t)
	at.cache = missingCache{}
	set(t, at.open("right"), "key", "secret")
	wantSecret(t, at.open("right"), "key", "secret")
	wantSecret(t, at.open("", "right"), "key", "secret")
	wantRefusal(t, at.open(""), backends.ErrLocked, "is locked")
}

func TestManyReadersOnePrompt(t *testing.T) {
	at := lockedSite(t)
	person := &backendtest.Person{Answers: []string{"right"}}
	var readers sync.WaitGroup
	for range 20 {
		readers.Go(func() {
			s := at.open("")
			s.person = person
			if _, err := s.Get(t.Context(), "key"); err != nil {
				t.Error(err)
			}
		})
	}
	readers.Wait()
	if prompts := person.Prompts(); len(prompts) != 1 {
		t.Errorf("prompts: %q", prompts)
	}
}

func TestChangeOfProtection(t *testing.T) {
	at := newSite(t)
	s := at.open("")
	must(t, s.setPassphrase(t.Context(), "first"))
	set(t, s, "key", "secret")
	records := snapshot(t, s.path(recordsDir))
	first, err := s.readHeader()
	must(t, err)

	wantFailure(t, at.open("wrong").setPassphrase(t.Context(), ""), backends.ErrLocked, "not the passphrase")
	must(t, at.open("first").setPassphrase(t.Context(), "second"))
	if cached, _ := at.cache.get(first.cacheName()); cached != nil {
		t.Error("the old cache entry is still there")
	}
	wantRefusal(t, at.open("first"), backends.ErrLocked, "not the passphrase")

	// A passphrase carries the store to another machine, whose key then takes over.
	at.id, at.cache = identity{[]string{"elsewhere"}, "501"}, &memoryCache{}
	must(t, at.open("second").setPassphrase(t.Context(), ""))
	at.cache = &memoryCache{}
	wantSecret(t, at.open(""), "key", "secret")

	must(t, at.open("").setPassphrase(t.Context(), "third"))
	must(t, at.open("").forgetKey())
	wantRefusal(t, at.open(""), backends.ErrLocked, "is locked")
	wantSecret(t, at.open("third"), "key", "secret")
	if !maps.Equal(records, snapshot(t, s.path(recordsDir))) {
		t.Error("records were rewritten")
	}
}
