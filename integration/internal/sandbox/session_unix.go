//go:build unix

package sandbox

import (
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// leaveTerminal keeps the programs that scripts start from prompting on the
// developer's terminal.
func leaveTerminal() error {
	if terminal, err := os.Open("/dev/tty"); err == nil {
		defer terminal.Close()
		return unix.IoctlSetInt(int(terminal.Fd()), unix.TIOCNOTTY, 0)
	}
	return nil
}

// newSession makes standard error the controlling terminal, if there is to be one.
func newSession(terminal bool) *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setsid: true, Setctty: terminal, Ctty: syscall.Stderr}
}

func killSession(leader *os.Process) { _ = syscall.Kill(-leader.Pid, syscall.SIGKILL) }
