package state

import (
	"os"
	"time"

	"keyward/helper/internal/fault"
)

// Failure is how a sign-in or a refresh went wrong. The processes that waited
// for it read it, and do not each try the same again.
type Failure struct {
	At      time.Time  `json:"at"`
	Kind    fault.Kind `json:"kind"`
	Message string     `json:"message"`
	Hint    string     `json:"hint,omitempty"`
}

// Err returns the failure as an error.
func (f Failure) Err() error { return fault.New(f.Kind, "%s", f.Message).WithHint("%s", f.Hint) }

// Between reports whether the failure happened in that span. One that seems to
// lie in the future is from before the clock was set back.
func (f Failure) Between(from, to time.Time) bool { return !f.At.Before(from) && !f.At.After(to) }

// LastFailure returns the failure noted for a piece of work, or the zero Failure.
func (d Dir) LastFailure(work string) Failure { return readNote[Failure](d.path("failures", work)) }

// NoteOutcome notes how a piece of work ended. If it cannot, others just try too.
func (d Dir) NoteOutcome(work string, now time.Time, err error) {
	path := d.path("failures", work)
	if err == nil {
		_ = os.Remove(path)
		return
	}
	_ = writeNote(path, Failure{At: now, Kind: fault.KindOf(err), Message: err.Error(), Hint: fault.HintOf(err)})
}
