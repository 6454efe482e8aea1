// Package goauth speaks the go command's GOAUTH protocol (see `go help goauth`).
//
// go first runs the command with no argument and no input. If a server then
// answers 4xx, go runs it once more, with the URL as its last argument and the
// head of that response on standard input. Each time the reply is a list of URL
// prefixes with the headers to send to them, and may be empty.
package goauth

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"keyward/protocol/internal/wire"
)

// Response is the head of the HTTP response that made go ask again.
type Response struct {
	// Status is 0 if there was no response.
	Status int
}

// Credential is a set of headers and where to send them.
type Credential struct {
	// Prefixes are https URLs. go matches them by whole path segments.
	Prefixes []string
	Header   http.Header
}

// ReadResponse decodes the response head, which ends at a blank line.
// Empty input gives the zero Response.
func ReadResponse(r io.Reader) (Response, error) {
	var response Response
	lines := wire.NewLines(r)
	for {
		line, err := lines.Next(wire.MaxInput)
		if errors.Is(err, io.EOF) || err == nil && line == "" {
			return response, nil
		}
		if err == nil {
			err = response.readLine(line)
		}
		if err != nil {
			return Response{}, err
		}
	}
}

func (r *Response) readLine(line string) error {
	if err := wire.CheckValue("the response", line); err != nil {
		return err
	}
	if r.Status == 0 {
		return r.readStatus(line)
	}
	if !strings.Contains(line, ":") {
		return errors.New("a header of the response is not of the form Name: value")
	}
	return nil
}

func (r *Response) readStatus(line string) error {
	version, rest, _ := strings.Cut(line, " ")
	code, _, _ := strings.Cut(rest, " ")
	status, err := strconv.Atoi(code)
	if err != nil || status < 100 || status > 999 || !strings.HasPrefix(version, "HTTP/") {
		return errors.New("the response does not start with an HTTP status line")
	}
	r.Status = status
	return nil
}

// WriteReply encodes credentials. If any of them cannot be sent, none is.
func WriteReply(w io.Writer, credentials []Credential) error {
	var reply []byte
	for _, c := range credentials {
		if err := c.check(); err != nil {
			return err
		}
		reply = fmt.Appendf(reply, "%s\n\n", strings.Join(c.Prefixes, "\n"))
		for _, name := range slices.Sorted(maps.Keys(c.Header)) {
			for _, value := range c.Header[name] {
				reply = fmt.Appendf(reply, "%s: %s\n", name, value)
			}
		}
		reply = append(reply, '\n')
	}
	_, err := w.Write(reply)
	return err
}

func (c Credential) check() error {
	if len(c.Prefixes) == 0 {
		return errors.New("a credential has no URL prefix")
	}
	for _, prefix := range c.Prefixes {
		if err := wire.CheckText("a URL prefix", prefix); err != nil {
			return err
		}
		parsed, err := url.ParseRequestURI(prefix)
		if err != nil || !strings.HasPrefix(prefix, "https://") || parsed.Hostname() == "" {
			return errors.New("a URL prefix is not an https URL with a host")
		}
	}
	return wire.CheckHeader(c.Header)
}
