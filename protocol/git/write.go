package git

import (
	"fmt"
	"io"
	"strconv"

	"keyward/protocol/internal/wire"
)

// Write encodes a request or reply, capabilities first. It leaves out the
// attributes that c.Capabilities does not allow. If any value cannot be sent,
// nothing is. Like git, it ends with no blank line: close the stream after it.
func Write(w io.Writer, c Credential) error {
	c = c.announced()
	var m message
	m.list("capability[]", c.Capabilities.names())
	m.text("authtype", c.AuthType)
	m.text("credential", c.Credential)
	m.flag("ephemeral", c.Ephemeral)
	m.text("protocol", c.Protocol)
	m.text("host", c.Host)
	m.text("path", c.Path)
	m.optional("username", c.Username)
	m.optional("password", c.Password)
	m.text("oauth_refresh_token", c.OAuthRefreshToken)
	if !c.PasswordExpiry.IsZero() {
		// git would read a time up to 1970 as never.
		m.line("password_expiry_utc", strconv.FormatInt(max(c.PasswordExpiry.Unix(), 1), 10))
	}
	m.list("wwwauth[]", c.WWWAuth)
	m.flag("continue", c.Continue)
	m.list("state[]", c.State)
	m.flag("quit", c.Quit)
	if m.err != nil {
		return m.err
	}
	_, err := w.Write(m.lines)
	return err
}

// WriteCapabilities answers the capability action.
func WriteCapabilities(w io.Writer, supported Capabilities) error {
	reply := []byte("version 0\n")
	for _, name := range supported.names() {
		reply = fmt.Appendf(reply, "capability %s\n", name)
	}
	_, err := w.Write(reply)
	return err
}

// message gathers lines, and keeps the first reason not to send them.
type message struct {
	lines []byte
	err   error
}

func (m *message) line(key, value string) {
	if m.err != nil {
		return
	}
	line := key + "=" + value + "\n"
	if len(line) > maxLine {
		m.err = fmt.Errorf("%s: %w", key, wire.LineTooLong(maxLine))
		return
	}
	m.err = wire.CheckValue(key, value)
	m.lines = append(m.lines, line...)
}

func (m *message) text(key, value string) {
	if value != "" {
		m.line(key, value)
	}
}

func (m *message) optional(key string, value *string) {
	if value != nil {
		m.line(key, *value)
	}
}

func (m *message) flag(key string, set bool) {
	if set {
		m.line(key, "1")
	}
}

// list skips empty values, which would reset the list at the other end.
func (m *message) list(key string, values []string) {
	for _, value := range values {
		m.text(key, value)
	}
}
