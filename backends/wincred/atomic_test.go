package wincred

import (
	"bytes"
	"errors"
	"fmt"
	"sync"
	"syscall"
	"testing"

	"keyward/backends"
)

const errRPCFailed = syscall.Errno(1726)

// eachChange runs test on every change between no record (nil), a short one and a long one.
func eachChange(t *testing.T, test func(t *testing.T, before, after []byte)) {
	for _, before := range [][]byte{nil, value(1, 10), value(2, 6000)} {
		for _, after := range [][]byte{nil, value(3, 10), value(4, 6000)} {
			t.Run(fmt.Sprintf("%d to %d bytes", len(before), len(after)), func(t *testing.T) { test(t, before, after) })
		}
	}
}

func change(t *testing.T, s *store, secret []byte) error {
	if secret == nil {
		return s.Delete(t.Context(), "key")
	}
	return s.Set(t.Context(), backends.Entry{Key: "key"}, secret)
}

func mustChange(t *testing.T, s *store, secret []byte) {
	if err := change(t, s, secret); err != nil {
		t.Error(err)
	}
}

func TestFailureAtEveryStep(t *testing.T) {
	for name, fails := range map[string]func(call, step int) bool{
		"one call fails": func(call, step int) bool { return call == step },
		"process dies":   func(call, step int) bool { return call >= step },
	} {
		t.Run(name, func(t *testing.T) {
			eachChange(t, func(t *testing.T, before, after []byte) {
				for step, calls := 1, 1; calls >= step-1; step++ {
					v, s := newFake()
					mustSet(t, s, "bystander", value(9, 3000))
					mustChange(t, s, before)
					calls = 0
					v.before = func(string) error {
						if calls++; fails(calls, step) {
							return errRPCFailed
						}
						return nil
					}
					checkOutcome(t, v, change(t, s, after), before, after)
				}
			})
		})
	}
}

func checkOutcome(t *testing.T, v *fakeVault, err error, before, after []byte) {
	t.Helper()
	s := v.otherProcess()
	got := current(t, s, "key")
	// Only a Delete may report a failure after its change: that parts remain.
	isOld, isNew := bytes.Equal(got, before), bytes.Equal(got, after)
	if err == nil && !isNew || err != nil && !isOld && (after != nil || !isNew) {
		t.Fatalf("after %v the record has %d bytes", err, len(got))
	}
	if err == nil && after == nil && len(v.entries) != 3 {
		t.Fatalf("Delete succeeded but left %d entries", len(v.entries))
	}
	mustSet(t, s, "key", value(5, 1))
	if len(v.entries) != 4 || !bytes.Equal(current(t, s, "bystander"), value(9, 3000)) {
		t.Fatalf("%d entries after the next Set, want 4 with the bystander whole", len(v.entries))
	}
}

func TestFailedSetCleansUpAtOnce(t *testing.T) {
	for step := 1; step <= 4; step++ {
		v, s := newFake()
		writes := 0
		v.before = func(call string) error {
			if call == "write" {
				if writes++; writes == step {
					return errRPCFailed
				}
			}
			return nil
		}
		if err := change(t, s, value(1, 6000)); !errors.Is(err, errRPCFailed) || len(v.entries) > 0 {
			t.Errorf("write %d fails: %v, leaving %d entries", step, err, len(v.entries))
		}
	}
}

func TestReadBetweenAnyTwoStepsOfAWrite(t *testing.T) {
	eachChange(t, func(t *testing.T, before, after []byte) {
		v, s := newFake()
		mustChange(t, s, before)
		v.before = func(call string) error {
			got, err := v.otherProcess().Get(t.Context(), "key")
			if err != nil && !errors.Is(err, backends.ErrNotFound) || !bytes.Equal(got, before) && !bytes.Equal(got, after) {
				t.Errorf("before a %s, Get = %d bytes, %v", call, len(got), err)
			}
			return nil
		}
		mustChange(t, s, after)
	})
}

func TestWriteBetweenAnyTwoStepsOfARead(t *testing.T) {
	eachChange(t, func(t *testing.T, before, after []byte) {
		for step, calls := 1, 1; calls >= step-1; step++ {
			v, s := newFake()
			mustChange(t, s, before)
			calls = 0
			v.before = func(string) error {
				if calls++; calls == step {
					mustChange(t, v.otherProcess(), after)
				}
				return nil
			}
			want := before
			got := current(t, s, "key")
			if calls >= step {
				want = after
			}
			if !bytes.Equal(got, want) {
				t.Errorf("change at step %d: got %d bytes, want %d", step, len(got), len(want))
			}
		}
	})
}

func TestReaderThatIsAlwaysOvertakenStops(t *testing.T) {
	v, s := newFake()
	v.before = func(string) error { return change(t, v.otherProcess(), value(1, 3000)) }
	_, err := s.Get(t.Context(), "key")
	wantRemedy(t, err, "Try again")
}

func TestReadersRaceAWriter(t *testing.T) {
	_, s := newFake()
	sizes := []int{6000, 10, 9000, 6000}
	whole := map[string]bool{}
	for i, size := range sizes {
		whole[string(value(byte(i), size))] = true
	}
	mustChange(t, s, value(0, sizes[0]))
	var readers sync.WaitGroup
	for range 4 {
		readers.Go(func() {
			for range 200 {
				if got, err := s.Get(t.Context(), "key"); !whole[string(got)] {
					t.Errorf("Get = %d bytes, %v", len(got), err)
				}
			}
		})
	}
	// Too few writes to exhaust a reader, however they are scheduled.
	for i := range maxReads - 1 {
		mustChange(t, s, value(byte(i%4), sizes[i%4]))
	}
	readers.Wait()
}
