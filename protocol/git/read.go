package git

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"keyward/protocol/internal/wire"
)

// Read decodes one request or reply. It returns at the first blank line without
// waiting for the stream to end. Unknown keys are ignored, as are attributes
// whose capability the message does not announce.
func Read(r io.Reader) (Credential, error) {
	var c Credential
	lines := wire.NewLines(r)
	for number := 1; ; number++ {
		line, err := lines.Next(maxLine)
		if errors.Is(err, io.EOF) || err == nil && line == "" {
			return c.announced(), nil
		}
		if err != nil {
			return Credential{}, err
		}
		if err := c.readLine(line); err != nil {
			return Credential{}, fmt.Errorf("line %d: %w", number, err)
		}
	}
}

func (c *Credential) readLine(line string) error {
	if err := wire.CheckValue("the attribute", line); err != nil {
		return err
	}
	key, value, ok := strings.Cut(line, "=")
	if !ok {
		return errors.New("the attribute is not of the form key=value")
	}
	switch key {
	case "url":
		return c.readURL(value)
	case "capability[]":
		c.Capabilities.read(value)
	case "protocol":
		c.Protocol = value
	case "host":
		c.Host = value
	case "path":
		c.Path = value
	case "username":
		c.Username = &value
	case "password":
		c.Password = &value
	case "password_expiry_utc":
		c.PasswordExpiry = parseExpiry(value)
	case "oauth_refresh_token":
		c.OAuthRefreshToken = value
	case "authtype":
		c.AuthType = value
	case "credential":
		c.Credential = value
	case "ephemeral":
		c.Ephemeral = isTrue(value)
	case "state[]":
		c.State = appendOrReset(c.State, value)
	case "continue":
		c.Continue = isTrue(value)
	case "wwwauth[]":
		c.WWWAuth = appendOrReset(c.WWWAuth, value)
	case "quit":
		c.Quit = isTrue(value)
	}
	return nil
}

func (c *Capabilities) read(name string) {
	switch name {
	case "":
		*c = Capabilities{}
	case "authtype":
		c.AuthType = true
	case "state":
		c.State = true
	}
}

func appendOrReset(list []string, value string) []string {
	if value == "" {
		return nil
	}
	return append(list, value)
}

// lastExpiry is the end of the year 9999. Later times cannot be written as
// RFC 3339, and mean never to anybody.
const lastExpiry = 253402300799

// parseExpiry takes zero and junk to mean never, as git does.
func parseExpiry(value string) time.Time {
	seconds, err := strconv.ParseInt(value, 10, 64)
	if err != nil || seconds <= 0 || seconds > lastExpiry {
		return time.Time{}
	}
	return time.Unix(seconds, 0).UTC()
}

// isTrue reads a boolean as git's config does.
func isTrue(value string) bool {
	switch strings.ToLower(value) {
	case "true", "yes", "on":
		return true
	}
	number, err := strconv.Atoi(value)
	return err == nil && number != 0
}
