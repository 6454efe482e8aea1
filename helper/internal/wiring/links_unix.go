//go:build unix

package wiring

import (
	"os"

	"golang.org/x/sys/unix"
)

func (*Machine) writable(dir string) bool { return unix.Access(dir, unix.W_OK) == nil }

func makeLink(program, link string) error { return os.Symlink(program, link) }
