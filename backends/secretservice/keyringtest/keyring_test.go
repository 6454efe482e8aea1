package keyringtest

import (
	"testing"
)

func TestLockAndRestart(t *testing.T) {
	k := Start(t)
	expectLocked := func(want bool) {
		t.Helper()
		var locked bool
		must(t, k.Connect().Object(service, loginPath).StoreProperty("org.freedesktop.Secret.Collection.Locked", &locked))
		if locked != want {
			t.Fatalf("locked = %v, want %v", locked, want)
		}
	}
	expectLocked(false)
	k.Lock()
	expectLocked(true)
	k.Restart()
	expectLocked(false)
}
