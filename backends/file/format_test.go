package file

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"keyward/backends"
)

// fixtureRecords is what each store in testdata/v1 holds. Those stores stand for
// the ones on users' disks: never write them again, add a new version's beside them.
func fixtureRecords() []record {
	return []record{
		{backends.Entry{Key: "docker/bücher.example", Note: "Zoë"}, []byte("\x00\xff\r\n🔑")},
		{backends.Entry{Key: "empty"}, nil},
		{backends.Entry{Key: "git/https://example.com", Note: "alice"}, []byte("a made-up token")},
	}
}

func TestVersion1StillOpens(t *testing.T) {
	for name, passphrase := range map[string]string{"machine": "", "no-machine-id": "", "passphrase": "correct horse"} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t).open(passphrase)
			// git keeps no permissions, so the files are written again as private ones.
			must(t, os.MkdirAll(filepath.Dir(s.dir), 0o700))
			must(t, makeDir(s.dir))
			for file, content := range snapshot(t, filepath.Join("testdata", "v1", name)) {
				must(t, s.write(s.path(file), []byte(content)))
			}
			var want []backends.Entry
			for _, r := range fixtureRecords() {
				wantSecret(t, s, r.Key, string(r.secret))
				want = append(want, r.Entry)
			}
			got, err := s.List(t.Context(), "")
			must(t, err)
			slices.SortFunc(got, func(a, b backends.Entry) int { return strings.Compare(a.Key, b.Key) })
			if !slices.Equal(got, want) {
				t.Errorf("List = %q, want %q", got, want)
			}
		})
	}
}

func TestPassphraseCostsInFull(t *testing.T) {
	c := newStore(options(t.TempDir(), "")).passphraseCost
	if memory := 128 * int(c.r) << c.logN; memory < 128<<20 || !c.bearable() {
		t.Errorf("cost %+v takes %d bytes; want 128 MiB or more, and a cost that a reader accepts", c, memory)
	}
}

func FuzzHeader(f *testing.F) {
	for _, name := range []string{"machine", "passphrase"} {
		data, err := os.ReadFile(filepath.Join("testdata", "v1", name, headerFile))
		must(f, err)
		f.Add(data[:len(data)-len(checksum{})])
	}
	f.Add([]byte(magic + "\x02"))
	f.Fuzz(func(t *testing.T, body []byte) {
		check := sum(body) // The fuzzer would never find a right checksum.
		for _, data := range [][]byte{body, slices.Concat(body, check[:])} {
			h, err := decodeHeader(data)
			if err != nil {
				continue
			}
			memory := 128 * float64(h.cost.r) * float64(uint64(1)<<min(h.cost.logN, 63))
			if memory == 0 || memory > 256<<20 || h.cost.p > 4 || len(data) != 105 {
				t.Errorf("accepted %d bytes with cost %+v", len(data), h.cost)
			}
		}
	})
}

func FuzzRecord(f *testing.F) {
	k, err := newKeys(make([]byte, keySize))
	must(f, err)
	for _, r := range fixtureRecords() {
		f.Add(r.encode())
	}
	f.Add([]byte{0xff, 0xff, 0})
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, ok := k.open("name", data); ok {
			t.Error("opened what was never sealed")
		}
		r, ok := decodeRecord(data)
		if !ok {
			return
		}
		if again, ok := k.open("name", k.seal("name", r)); !ok || !bytes.Equal(again.encode(), data) {
			t.Errorf("%q came back as %q", data, again.encode())
		}
	})
}
