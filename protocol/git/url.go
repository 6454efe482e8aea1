package git

import (
	"errors"
	"strconv"
	"strings"

	"keyward/protocol/internal/wire"
)

// readURL replaces c with the parts of url. It splits where git does rather
// than where net/url would: if the two disagreed on the host, a secret could go
// to the wrong one. Capabilities stay, since they describe the sender.
func (c *Credential) readURL(url string) error {
	if err := wire.CheckValue("the url, once decoded,", unescape(url)); err != nil {
		return err
	}
	protocol, rest, ok := strings.Cut(url, "://")
	if !ok || protocol == "" {
		return errors.New("the url has no scheme")
	}
	*c = Credential{Capabilities: c.Capabilities, Protocol: protocol}

	host, path := rest, ""
	if end := strings.IndexAny(rest, "/?#"); end >= 0 {
		host, path = rest[:end], rest[end:]
	}
	if userinfo, after, ok := strings.Cut(host, "@"); ok {
		host = after
		username, password, hasPassword := strings.Cut(userinfo, ":")
		c.Username = new(decodePart(username))
		if hasPassword {
			c.Password = new(decodePart(password))
		}
	}
	c.Host = decodePart(host)
	if path = decodePart(strings.TrimLeft(path, "/")); path != "" {
		c.Path = path[:1] + strings.TrimRight(path[1:], "/")
	}
	return nil
}

// decodePart leaves all before a first colon alone: git takes that for a scheme.
func decodePart(part string) string {
	start := max(strings.IndexByte(part, ':'), 0)
	return part[:start] + unescape(part[start:])
}

// unescape decodes %XX, and keeps a percent sign that starts no such escape.
func unescape(text string) string {
	decoded := make([]byte, 0, len(text))
	for i := 0; i < len(text); i++ {
		b := text[i]
		if b == '%' && i+2 < len(text) {
			if code, err := strconv.ParseUint(text[i+1:i+3], 16, 8); err == nil {
				b = byte(code)
				i += 2
			}
		}
		decoded = append(decoded, b)
	}
	return string(decoded)
}
