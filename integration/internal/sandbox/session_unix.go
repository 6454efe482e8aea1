//go:build unix

package sandbox

import (
	"os"
	"os/signal"
	"syscall"

	"golang.org/x/sys/unix"
)

// leaveTerminal keeps the programs that scripts start from prompting on the
// developer's terminal.
func leaveTerminal() error {
	if terminal, err := os.Open("/dev/tty"); err == nil {
		defer terminal.Close()
		if session, _ := unix.Getsid(0); session == os.Getpid() {
			// A session's leader that leaves is sent a hang-up.
			signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
		}
		return unix.IoctlSetInt(int(terminal.Fd()), unix.TIOCNOTTY, 0)
	}
	return nil
}

// newSession makes standard error the controlling terminal, if there is to be one.
func newSession(terminal bool) *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setsid: true, Setctty: terminal, Ctty: syscall.Stderr}
}

func killSession(leader *os.Process) { _ = syscall.Kill(-leader.Pid, syscall.SIGKILL) }
