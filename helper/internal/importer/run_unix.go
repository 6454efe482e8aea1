//go:build unix

package importer

import (
	"os"
	"syscall"
)

// killTree ends the process group that a detached program leads.
func killTree(process *os.Process) error { return syscall.Kill(-process.Pid, syscall.SIGKILL) }
