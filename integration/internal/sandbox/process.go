package sandbox

import (
	"context"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/creack/pty"
)

// Process is a running command. It is killed, with its children, when the test ends.
type Process struct {
	t              testing.TB
	cmd            *exec.Cmd
	terminal       *os.File
	stdout, stderr transcript
	done           chan struct{}
	timedOut       bool
}

// Start starts the program in a session of its own.
func (c *Command) Start() *Process {
	t := c.user.t
	t.Helper()
	p := &Process{t: t, cmd: c.cmd, done: make(chan struct{})}
	c.cmd.Stdout, c.cmd.Stderr = &p.stdout, &p.stderr
	// A child that outlives the program may hold its output open. A shorter
	// wait would cut off the program's own output when the machine stalls.
	c.cmd.WaitDelay = 20 * time.Second
	var screen sync.WaitGroup
	if c.rows > 0 {
		defer p.attachTerminal(c.rows, c.columns).Close()
		// The copy ends with an error once the program's side is closed.
		screen.Go(func() { _, _ = io.Copy(&p.stderr, p.terminal) })
	}
	c.cmd.SysProcAttr = newSession(p.terminal != nil)
	Must(t, c.cmd.Start())

	ctx, cancel := context.WithTimeout(t.Context(), c.timeout)
	spare := context.AfterFunc(ctx, func() { killSession(c.cmd.Process) })
	go func() {
		defer close(p.done)
		defer cancel()
		_ = c.cmd.Wait() // The exit code is read from ProcessState.
		screen.Wait()
		p.timedOut = !spare()
	}()
	t.Cleanup(func() { <-p.done })
	return p
}

// attachTerminal returns the program's side of a new terminal.
func (p *Process) attachTerminal(rows, columns uint16) *os.File {
	p.t.Helper()
	ours, theirs, err := pty.Open()
	Must(p.t, err)
	p.t.Cleanup(func() { ours.Close() })
	Must(p.t, pty.Setsize(ours, &pty.Winsize{Rows: rows, Cols: columns}))
	p.terminal, p.cmd.Stderr = ours, theirs
	if p.cmd.Stdin == nil {
		p.cmd.Stdin = theirs
	}
	return theirs
}

// Await waits until the program's messages match a regular expression, and
// returns the match, or its last group if it has groups.
func (p *Process) Await(pattern string) string {
	p.t.Helper()
	re := regexp.MustCompile(pattern)
	for {
		ended := !p.Running()
		if match := re.FindStringSubmatch(p.stderr.String()); match != nil {
			return match[len(match)-1]
		}
		if ended {
			p.t.Fatalf("the program ended without saying %#q\n%v", pattern, p.Wait())
		}
		time.Sleep(10 * time.Millisecond)
	}
}

// Running reports whether the program has yet to end.
func (p *Process) Running() bool {
	select {
	case <-p.done:
		return false
	default:
		return true
	}
}

// Type sends keys to the terminal: "\r" is Enter and "\x03" is Ctrl-C.
func (p *Process) Type(keys string) {
	p.t.Helper()
	_, err := p.terminal.WriteString(keys)
	Must(p.t, err)
}

// Signal signals the program alone. It returns os.ErrProcessDone if that has ended.
func (p *Process) Signal(signal os.Signal) error { return p.cmd.Process.Signal(signal) }

// Wait waits for the program to end.
func (p *Process) Wait() Result {
	p.t.Helper()
	<-p.done
	result := Result{
		Stdout: p.stdout.String(), Stderr: p.stderr.String(),
		Code: p.cmd.ProcessState.ExitCode(), State: p.cmd.ProcessState,
		t: p.t, args: p.cmd.Args,
	}
	if p.timedOut {
		p.t.Fatalf("the program ran past its deadline\n%v", result)
	}
	return result
}

// transcript is output that can be read while it is being written.
type transcript struct {
	mu   sync.Mutex
	text strings.Builder
}

func (s *transcript) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(p)
}

func (s *transcript) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.String()
}
