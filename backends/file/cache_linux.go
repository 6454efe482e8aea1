package file

import (
	"errors"
	"runtime"

	"golang.org/x/sys/unix"
)

// keyring is a keyring of the Linux kernel. See keyrings(7).
type keyring int

func systemCache() keyCache { return keyring(unix.KEY_SPEC_USER_KEYRING) }

// userMayUse gives every right to the possessor, and view, read, search and
// link to the user, whose services and sudo shells do not possess the keyring.
const userMayUse = 0x3f1b0000

// find returns 0 if there is no such key.
func (ring keyring) find(name string) (int, error) {
	id, err := unix.KeyctlSearch(int(ring), "user", name, 0)
	if err != nil {
		return 0, unlessGone(err)
	}
	return id, nil
}

func unlessGone(err error) error {
	if errors.Is(err, unix.ENOKEY) || errors.Is(err, unix.EKEYEXPIRED) || errors.Is(err, unix.EKEYREVOKED) {
		return nil
	}
	return err
}

func (ring keyring) get(name string) ([]byte, error) {
	id, err := ring.find(name)
	if id == 0 {
		return nil, err
	}
	value := make([]byte, 2*keySize)
	n, err := unix.KeyctlBuffer(unix.KEYCTL_READ, id, value, 0)
	if err != nil || n > len(value) {
		return nil, unlessGone(err)
	}
	return value[:n], nil
}

// put prepares the key in the thread's own keyring, which dies with the
// process, so that a crash never leaves a key that has no time limit.
func (ring keyring) put(name string, value []byte) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	id, err := unix.AddKey("user", name, value, unix.KEY_SPEC_THREAD_KEYRING)
	if err != nil {
		return err
	}
	defer func() { _, _ = unix.KeyctlInt(unix.KEYCTL_UNLINK, id, unix.KEY_SPEC_THREAD_KEYRING, 0, 0) }()
	if _, err := unix.KeyctlInt(unix.KEYCTL_SET_TIMEOUT, id, int(cacheLifetime.Seconds()), 0, 0); err != nil {
		return err
	}
	if err := unix.KeyctlSetperm(id, userMayUse); err != nil {
		return err
	}
	_, err = unix.KeyctlInt(unix.KEYCTL_LINK, id, int(ring), 0, 0)
	return err
}

func (ring keyring) forget(name string) error {
	id, err := ring.find(name)
	if errors.Is(err, unix.ENOSYS) || errors.Is(err, unix.EPERM) {
		return nil // No keyring, as in a container: nothing was cached.
	} else if id == 0 {
		return err
	}
	_, err = unix.KeyctlInt(unix.KEYCTL_INVALIDATE, id, 0, 0, 0)
	return unlessGone(err)
}
