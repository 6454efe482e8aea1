package sandbox

import (
	"os"
	"syscall"

	"golang.org/x/sys/windows"
)

// leaveTerminal has nothing to do: a console is withheld from each process as it starts.
func leaveTerminal() error { return nil }

func newSession(bool) *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: windows.DETACHED_PROCESS}
}

func killSession(leader *os.Process) { _ = leader.Kill() }
