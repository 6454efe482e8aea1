package backends

import "errors"

var (
	// ErrNotFound means that the store was read and holds no such record.
	ErrNotFound = errors.New("no such record")
	// ErrAbsent means that this machine or session has no store of this kind.
	ErrAbsent = errors.New("no such store")
	// ErrLocked means that the store is there, but would not open for us.
	ErrLocked = errors.New("store locked")
	// ErrDamaged means that the store opens, but one of its records cannot be read.
	ErrDamaged = errors.New("damaged record")
	// ErrNobody means that there is no person to answer a question.
	ErrNobody = errors.New("nobody to ask")
)

// Error is a failure of a store, in words for its user. It never holds a secret.
type Error struct {
	// Problem says what failed and why.
	Problem string
	// Remedy says what to do, with the command where there is one.
	Remedy string
	// Reach says, for ErrAbsent, how to get to a session that has the store, if
	// there is a particular way.
	Reach string
	// Err is ErrAbsent, ErrLocked, ErrDamaged or the cause. It is not part of the message.
	Err error
}

func (e *Error) Error() string { return e.Problem }

func (e *Error) Unwrap() error { return e.Err }

// Hint returns the remedy.
func (e *Error) Hint() string { return e.Remedy }
