package sandbox

import (
	"io"
	"os/exec"
	"strings"
	"time"
)

// Command is a program that the user is about to run.
type Command struct {
	user          *User
	cmd           *exec.Cmd
	timeout       time.Duration
	rows, columns uint16
}

// Command prepares a program from the user's PATH, with an empty standard input.
func (u *User) Command(name string, args ...string) *Command {
	u.t.Helper()
	path, ok := lookPath(u.env["PATH"], name)
	if !ok {
		Missing(u.t, name)
	}
	cmd := exec.Command(path, args...)
	cmd.Args[0], cmd.Dir, cmd.Env = name, u.Home, u.Environ()
	return &Command{user: u, cmd: cmd, timeout: Patience}
}

// Run runs a program to its end.
func (u *User) Run(name string, args ...string) Result {
	u.t.Helper()
	return u.Command(name, args...).Run()
}

// Git prepares keyward's git front end, with these lines as the request.
func (u *User) Git(action string, lines ...string) *Command {
	u.t.Helper()
	return u.Command("git-credential-keyward", action).Stdin(strings.Join(lines, "\n") + "\n\n")
}

// Docker prepares keyward's docker front end.
func (u *User) Docker(action, request string) *Command {
	u.t.Helper()
	return u.Command("docker-credential-keyward", action).Stdin(request)
}

// Stdin gives the program text to read.
func (c *Command) Stdin(text string) *Command { return c.StdinFrom(strings.NewReader(text)) }

// StdinFrom gives the program a stream to read.
func (c *Command) StdinFrom(r io.Reader) *Command {
	c.cmd.Stdin = r
	return c
}

// Env adds NAME=value pairs for this command alone.
func (c *Command) Env(pairs ...string) *Command {
	c.cmd.Env = append(c.cmd.Env, pairs...)
	return c
}

// Timeout replaces Patience as the time after which the program is killed and the test fails.
func (c *Command) Timeout(d time.Duration) *Command {
	c.timeout = d
	return c
}

// Terminal gives the program a controlling terminal of this size. It is also
// the standard error, and the standard input unless Stdin was called. Standard
// output stays apart, and Result.Stderr holds all that the terminal showed.
func (c *Command) Terminal(rows, columns uint16) *Command {
	c.rows, c.columns = rows, columns
	return c.Env("TERM=xterm-256color")
}

// Run runs the program to its end.
func (c *Command) Run() Result {
	c.user.t.Helper()
	return c.Start().Wait()
}
