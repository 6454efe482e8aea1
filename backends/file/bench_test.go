package file

import (
	"fmt"
	"testing"

	"keyward/backends"
)

// BenchmarkStore opens the store anew for each call, as a process would.
func BenchmarkStore(b *testing.B) {
	for _, records := range []int{10, 1000, 10000} {
		b.Run(fmt.Sprint(records), func(b *testing.B) {
			o, secret := options(b.TempDir(), ""), make([]byte, 400)
			fill(b, newStore(o), records, secret)
			b.Run("get", func(b *testing.B) {
				for b.Loop() {
					_, err := newStore(o).Get(b.Context(), "0")
					must(b, err)
				}
			})
			b.Run("set", func(b *testing.B) {
				for b.Loop() {
					must(b, newStore(o).Set(b.Context(), backends.Entry{Key: "0"}, secret))
				}
			})
			b.Run("list", func(b *testing.B) {
				for b.Loop() {
					_, err := newStore(o).List(b.Context(), "")
					must(b, err)
				}
			})
			b.Run("list-another-kind", func(b *testing.B) {
				for b.Loop() {
					_, err := newStore(o).List(b.Context(), "docker:")
					must(b, err)
				}
			})
		})
	}
}

// fill writes all but the first record without a sync, which would take minutes.
func fill(b *testing.B, s *store, records int, secret []byte) {
	set(b, s, "0", string(secret))
	for i := 1; i < records; i++ {
		key := fmt.Sprint(i)
		f, err := createPrivate(recordPath(s, key))
		must(b, err)
		_, err = f.Write(s.keys.seal(s.keys.fileName(key), record{backends.Entry{Key: key}, secret}))
		must(b, err)
		must(b, f.Close())
	}
}
