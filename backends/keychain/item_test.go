package keychain

import (
	"bytes"
	"encoding/json"
	"os"
	"slices"
	"testing"

	"keyward/backends"
)

// The fixture is what users have in their keychains. It must never be regenerated.
func TestFormatVersion1(t *testing.T) {
	data, err := os.ReadFile("testdata/v1.json")
	if err != nil {
		t.Fatal(err)
	}
	var fixture []struct{ Account, Label, Comment, Data string }
	if err := json.Unmarshal(data, &fixture); err != nil {
		t.Fatal(err)
	}
	k, s := newFake()
	for _, it := range fixture {
		k.items = append(k.items, item{account: it.Account, label: it.Label, comment: it.Comment, data: []byte(it.Data)})
	}
	want := map[backends.Entry]string{
		{Key: "git/https://example.com", Note: "alice"}:      "line one\nline two",
		{Key: "Docker/bücher.example/100% a+b", Note: "Zoë"}: "v2:пароль",
		{Key: "empty"}: "",
	}
	entries, err := s.List(t.Context(), "")
	if err != nil || len(entries) != len(want) {
		t.Fatalf("List = %q, %v", entries, err)
	}
	for entry, secret := range want {
		if got, err := s.Get(t.Context(), entry.Key); err != nil || string(got) != secret || !slices.Contains(entries, entry) {
			t.Errorf("%q: got %q, %v; listed %q", entry, got, err, entries)
		}
	}
}

func TestNewerFormatIsLeftAlone(t *testing.T) {
	k, s := newFake()
	k.items = []item{{account: "key", data: []byte("v2:secret")}}
	_, err := s.Get(t.Context(), "key")
	wantRemedy(t, err, "Upgrade")
	wantRemedy(t, s.Set(t.Context(), backends.Entry{Key: "key"}, nil), "Upgrade")
	if string(k.items[0].data) != "v2:secret" {
		t.Errorf("the item became %q", k.items[0].data)
	}
}

func TestDamageIsAnErrorAndSetMendsIt(t *testing.T) {
	k, s := newFake()
	k.items = []item{{account: "key", data: []byte("typed by hand")}}
	_, err := s.Get(t.Context(), "key")
	wantRemedy(t, err, "Keychain Access")
	mustSet(t, s, "", "new")
	wantSecret(t, s, "new")
}

func FuzzItem(f *testing.F) {
	f.Add("git/https://bücher.example/%41", "v1:", []byte("v2:secret"))
	f.Add("a b+c", "", []byte{})
	f.Fuzz(func(t *testing.T, key, note string, secret []byte) {
		want := backends.Entry{Key: key, Note: note}
		it := newItem(want, secret)
		if got, ok := it.entry(); key != "" && (!ok || got != want) {
			t.Errorf("entry = %q, %v", got, ok)
		}
		if got, err := it.secret(); err != nil || !bytes.Equal(got, secret) {
			t.Errorf("secret = %q, %v", got, err)
		}
		if _, err := (item{data: secret}).secret(); (err == nil) != bytes.HasPrefix(secret, []byte("v1:")) {
			t.Errorf("as raw data: %v", err)
		}
	})
}
