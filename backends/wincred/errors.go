package wincred

import (
	"context"
	"errors"
	"fmt"
	"syscall"

	"keyward/backends"
	"keyward/backends/internal/blocking"
)

// Windows error codes.
const (
	errNotEnoughMemory = syscall.Errno(8) // What a full vault answers.
	errOutOfMemory     = syscall.Errno(14)
	errDiskFull        = syscall.Errno(112)
	errNotFound        = syscall.Errno(1168)
	errNoLogonSession  = syscall.Errno(1312)
)

var (
	errDamaged     = errors.New("is damaged")
	errNewerFormat = errors.New("was written by a newer keyward")
	errOvertaken   = errors.New("the record kept changing while it was read")
)

// entryError says what is wrong with one entry.
type entryError struct {
	target string
	err    error
}

func (e *entryError) Error() string {
	return fmt.Sprintf("the entry %q in Windows Credential Manager %v", e.target, e.err)
}

func (e *entryError) Unwrap() error { return e.err }

// explain puts err into words for the user, with a remedy.
func explain(err error) error {
	failure := &backends.Error{Err: err}
	switch {
	case err == nil, errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return err
	case errors.Is(err, errNotFound):
		return backends.ErrNotFound
	case errors.Is(err, errNoLogonSession):
		failure.Err = backends.ErrAbsent
		failure.Problem = "Windows Credential Manager is not available in a network logon, such as SSH with a key (error 1312)"
		failure.Reach = "log on with your password or at the desktop"
		failure.Remedy = "Log on with your password or at the desktop. To work in this kind of session, run " +
			"`keyward migrate --to file` at the desktop, or `keyward setup --backend file` here to start afresh."
	case errors.Is(err, errNotEnoughMemory), errors.Is(err, errOutOfMemory), errors.Is(err, errDiskFull):
		failure.Problem = "Windows Credential Manager is full, or its disk is"
		failure.Remedy = "Remove entries that you no longer need (`cmdkey /list` shows them), or run `keyward migrate --to file`."
	case errors.Is(err, errNewerFormat):
		failure.Problem = err.Error()
		failure.Remedy = upgradeRemedy
	case errors.Is(err, errDamaged):
		return passedOver(err)
	case errors.Is(err, errOvertaken):
		failure.Problem = "Windows Credential Manager: " + err.Error()
		failure.Remedy = "Try again."
	case errors.Is(err, blocking.ErrTimeout):
		failure.Problem = fmt.Sprintf("Windows Credential Manager did not answer within %v", callLimit)
		failure.Remedy = serviceRemedy
	default:
		failure.Problem = "Windows Credential Manager failed: " + err.Error()
		failure.Remedy = serviceRemedy
	}
	return failure
}

// passedOver explains an entry that cannot be read.
func passedOver(err error) error {
	remedy := "Remove it under Windows Credentials in `control /name Microsoft.CredentialManager`, then sign in again."
	if errors.Is(err, errNewerFormat) {
		remedy = upgradeRemedy
	}
	return &backends.Error{Problem: err.Error(), Remedy: remedy, Err: errors.Join(backends.ErrDamaged, err)}
}

const upgradeRemedy = "Upgrade keyward."

const serviceRemedy = "Check its service with `sc.exe query VaultSvc`, or use the encrypted file: `keyward setup --backend file`."
