// Package backendtest is the one behavioural suite that every secret store
// must pass. A backend's own test hands [Run] a way to open an empty store:
//
//	func TestSuite(t *testing.T) {
//		backendtest.Run(t, func(t *testing.T) backends.Backend { ... })
//	}
package backendtest

import (
	"fmt"
	"strings"
	"testing"

	"keyward/backends"
)

// Run checks a backend against the contract of [backends.Backend]. Each call of
// open must give an empty store, which Run closes. The cases run one at a time.
func Run(t *testing.T, open func(t *testing.T) backends.Backend) {
	t.Helper()
	for _, c := range []struct {
		name string
		run  func(*model)
	}{
		{"Empty", empty},
		{"RoundTrip", roundTrip},
		{"Overwrite", overwrite},
		{"AnyBytes", anyBytes},
		{"NonASCII", nonASCII},
		{"Sizes", sizes},
		{"LongestKeyAndNote", longestKeyAndNote},
		{"SimilarKeys", similarKeys},
		{"ListByPrefix", listByPrefix},
		{"DeleteTwice", deleteTwice},
		{"CallerOwnsItsBytes", callerOwnsItsBytes},
		{"Model", randomSteps},
	} {
		t.Run(c.name, func(t *testing.T) {
			store := open(t)
			t.Cleanup(func() {
				if err := store.Close(); err != nil {
					t.Errorf("Close: %v", err)
				}
			})
			m := &model{t: t, store: store, want: map[string]record{}}
			c.run(m)
			m.checkAll()
		})
	}
}

func empty(m *model) {
	m.checkGet("missing")
	m.delete("missing")
	if m.store.Protection() == "" {
		m.t.Error("Protection is empty")
	}
}

func roundTrip(m *model) {
	m.set("git/https://example.com", "alice", []byte("secret"))
	m.set("no note", "", []byte("another"))
	m.checkGet("git/https://example.org")
}

func overwrite(m *model) {
	m.set("bystander", "bob", noise(3000))
	for _, size := range []int{10, 9000, 3000, 3000, 5, 0, 20} {
		m.set("key", "alice", noise(size))
	}
	m.set("key", "carol", noise(20))
	m.checkList("")
	m.set("key", "", noise(20))
}

func anyBytes(m *model) {
	every := make([]byte, 256)
	for i := range every {
		every[i] = byte(i)
	}
	m.set("every byte", "", every)
	m.set("empty", "note", []byte{})
	m.set("nil", "", nil)
	m.set("zeros", "", make([]byte, 7))
	m.set("white space", "", []byte(" \r\n secret \r\n"))
}

func nonASCII(m *model) {
	m.set("git/https://bücher.example/日本語", "Zoë 🔑", []byte("пароль 🔑"))
	m.set("caf\u00e9", "composed", []byte("1"))
	m.set("cafe\u0301", "decomposed", []byte("2"))
	m.set("CAF\u00c9", "capitals", []byte("3"))
	m.checkList("git/https://bü")
}

func sizes(m *model) {
	// Windows Credential Manager holds 2,560 bytes in one entry.
	for _, size := range []int{1, 2500, 2559, 2560, 2561, 5120, 5121, 64 << 10, backends.MaxSecret} {
		m.set(fmt.Sprint("size ", size), "", noise(size))
	}
	m.delete(fmt.Sprint("size ", backends.MaxSecret))
}

func longestKeyAndNote(m *model) {
	stem := strings.Repeat("K", backends.MaxKey-1)
	m.set(stem+"a", strings.Repeat("n", backends.MaxNote), noise(6000))
	m.set(stem+"b", strings.Repeat(`"`, backends.MaxNote), noise(2560))
	m.set(strings.Repeat("é", backends.MaxKey/2), strings.Repeat("🔑", backends.MaxNote/4), noise(1))
	m.checkList(stem)
}

// awkwardKeys would collide in a store that folds case, trims, expands
// wildcards, unescapes, or uses a key as a path or as the stem of other names.
func awkwardKeys() []string {
	return []string{
		"a", "A", "ab", "aB", "a ", " a", "a.", "a*", "*", "a?", "a#1", "a#", "a/b", `a\b`, "a/", "a//b",
		"a:b", "a:1", "a%", "a%41", "%61", "^a", `a"'<&>`, "a=b;c,d", "..", "../a", "NUL",
	}
}

func similarKeys(m *model) {
	keys := awkwardKeys()
	for _, key := range keys {
		m.set(key, key, []byte("secret of "+key))
	}
	m.set("a", "a", noise(6000))
	m.checkAll()
	for _, prefix := range []string{"a", "A", "a*", "*", "a?", "a%", "a#", `a\`, "a/", "."} {
		m.checkList(prefix)
	}
	for _, key := range []string{"a", "*", "a*", "a/"} {
		m.delete(key)
	}
}

func listByPrefix(m *model) {
	for _, key := range []string{"git/one", "git/two", "github", "docker/one", "docker/git/"} {
		m.set(key, "user of "+key, []byte(key))
	}
	for _, prefix := range []string{"git/", "git", "Git", "git/one", "git/one/", "docker/", "one"} {
		m.checkList(prefix)
	}
}

func deleteTwice(m *model) {
	m.set("kept", "", noise(10))
	m.set("key", "note", noise(6000))
	m.delete("key")
	m.delete("key")
	m.checkAll()
	m.set("key", "", noise(1))
}

func callerOwnsItsBytes(m *model) {
	secret := noise(32)
	m.set("key", "", secret)
	clear(secret)
	got, err := m.store.Get(m.t.Context(), "key")
	if err != nil {
		m.t.Fatal(err)
	}
	clear(got)
}
