// Package cargo speaks version 1 of Cargo's credential provider protocol.
//
// The provider speaks first, with [WriteHello]. Cargo then sends requests, one
// JSON line each, until it closes the stream. Each gets one line back, from
// [WriteToken], [WriteDone], [WriteRefusal] or [WriteError], and the provider
// exits 0 whichever it was.
package cargo

import (
	"cmp"
	"errors"
	"io"
	"strings"

	"keyward/protocol/internal/wire"
)

const version = 1

// Kind is what Cargo asks for. A newer Cargo may send kinds not named here,
// which are to be refused with [OperationNotSupported].
type Kind string

// The kinds of request.
const (
	Get    Kind = "get"
	Login  Kind = "login"
	Logout Kind = "logout"
)

// Request is one line from Cargo.
type Request struct {
	Kind     Kind     `json:"kind"`
	Registry Registry `json:"registry"`
	// Token is what the user gave to `cargo login`, if anything.
	Token string `json:"token"`
	// LoginURL is the registry's page for making a token, if Cargo knows it.
	LoginURL string `json:"login-url"`
	// Args are the words after the provider's name in Cargo's config.
	Args []string `json:"args"`
}

// Registry is the registry that a request is about.
type Registry struct {
	// IndexURL is as Cargo sent it, so it may start with "sparse+".
	IndexURL string `json:"index-url"`
}

// URL returns the address of the index, without Cargo's "sparse+".
func (r Registry) URL() string { return strings.TrimPrefix(r.IndexURL, "sparse+") }

type requestJSON struct {
	Version int `json:"v"`
	Request
}

func (r requestJSON) check() error {
	switch {
	case r.Version != version:
		return errors.New("the request is not of protocol version 1")
	case r.Kind == "":
		return errors.New("the request has no kind")
	case r.Registry.IndexURL == "":
		return errors.New("the request has no index-url")
	}
	return cmp.Or(
		wire.CheckText("the index-url", r.Registry.IndexURL),
		wire.CheckText("the login-url", r.LoginURL),
		wire.CheckText("the token", r.Token),
	)
}

// Reader decodes a stream of requests.
type Reader struct{ lines *wire.Lines }

// NewReader reads nothing yet, so it may be called before [WriteHello].
func NewReader(r io.Reader) *Reader { return &Reader{lines: wire.NewLines(r)} }

// Read returns the next request, or io.EOF when Cargo has no more.
// Any other error also ends the conversation.
func (r *Reader) Read() (Request, error) {
	for {
		line, err := r.lines.Next(wire.MaxInput)
		if err != nil {
			return Request{}, err
		}
		if strings.TrimSpace(line) == "" {
			continue
		}
		raw, err := wire.ParseJSON[requestJSON]([]byte(line))
		if err := cmp.Or(err, raw.check()); err != nil {
			return Request{}, err
		}
		return raw.Request, nil
	}
}
