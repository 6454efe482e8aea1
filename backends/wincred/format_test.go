package wincred

import (
	"bytes"
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"

	"keyward/backends"
)

// The fixture is what users have in their vaults. It must never be regenerated.
func TestFormatVersion1(t *testing.T) {
	data, err := os.ReadFile("testdata/v1.json")
	if err != nil {
		t.Fatal(err)
	}
	var fixture []struct{ Target, User, Blob string }
	if err := json.Unmarshal(data, &fixture); err != nil {
		t.Fatal(err)
	}
	v, s := newFake()
	for _, c := range fixture {
		if err := v.write(credential{target: c.Target, user: c.User, blob: []byte(c.Blob)}); err != nil {
			t.Fatal(err)
		}
	}
	want := map[backends.Entry]string{
		{Key: "git/https://example.com", Note: "alice"}:             "line one\nline two",
		{Key: "Docker/*.bücher.example", Note: "Zoë"}:               strings.Repeat("0123456", 400),
		{Key: "git/https://example.com/" + strings.Repeat("é", 70)}: "",
	}
	entries, err := s.List(t.Context(), "")
	if err != nil || len(entries) != len(want) {
		t.Fatalf("List = %q, %v", entries, err)
	}
	for entry, secret := range want {
		if got, err := s.Get(t.Context(), entry.Key); err != nil || string(got) != secret || !slices.Contains(entries, entry) {
			t.Errorf("%q: got %.20q, %v; listed %q", entry, got, err, entries)
		}
	}
}

func FuzzHead(f *testing.F) {
	f.Add(newHead(backends.Entry{Key: "key", Note: "note"}, []byte("a\nb")).encode())
	f.Add(newHead(backends.Entry{Key: "key"}, value(1, 6000)).encode())
	f.Add([]byte("keyward 2\n"))
	f.Add([]byte("keyward 1\nkey\n\nparts 99999999 0123456789abcdef 00\n"))
	f.Fuzz(func(t *testing.T, blob []byte) {
		if h, err := decodeHead(blob); err == nil && (h.parts < 0 || h.parts > maxParts || !bytes.Equal(h.encode(), blob)) {
			t.Errorf("accepted as %+v", h)
		}
	})
}

func FuzzNames(f *testing.F) {
	f.Add("git/https://example.com")
	f.Add("* #0123456789abcdef01234567 part 0123456789abcdef.1")
	f.Fuzz(func(t *testing.T, key string) {
		want := series{head: namespace("keyward").headName(key), generation: "0123456789abcdef"}
		if _, isPart := parsePartName(want.head); isPart || !isHeadName(want.head) {
			t.Errorf("%q is not taken for a head", want.head)
		}
		part := partName(want.head, want.generation, 7)
		if got, isPart := parsePartName(part); !isPart || got != want || isHeadName(part) {
			t.Errorf("%q is taken for %+v", part, got)
		}
	})
}
