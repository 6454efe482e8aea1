package main

import (
	"testing"
	"time"
)

// TestShortSoak keeps the command in working order.
func TestShortSoak(t *testing.T) {
	if err := soak(options{rotations: 20, processes: 3, logins: 1, seed: 1, limit: 5 * time.Minute}); err != nil {
		t.Fatal(err)
	}
}
