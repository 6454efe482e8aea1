// Package docker speaks the protocol of docker-credential-* programs.
//
//	action  request            reply
//	get     [ReadServerURL]    [WriteCredentials]
//	store   [ReadCredentials]  none
//	erase   [ReadServerURL]    none
//	list    none               [WriteList]
//
// A helper that fails calls [WriteError] on standard output and exits non-zero.
// Each Read has its Write, so the package also serves a caller of helpers.
package docker

import (
	"cmp"
	"errors"
	"io"
	"strings"
	"unicode/utf8"

	"keyward/protocol/internal/wire"
)

// docker knows these errors by their exact words.
var (
	ErrNotFound         = errors.New("credentials not found in native keychain")
	errMissingServerURL = errors.New("no credentials server URL")
	errMissingUsername  = errors.New("no credentials username")
)

// Credentials is the request of store and the reply to get.
type Credentials struct {
	ServerURL string
	Username  string
	// Secret alone may span lines, as the key file that Google's registries
	// take for a password does. JSON escapes the line breaks.
	Secret string
}

func (c Credentials) check() error {
	if !utf8.ValidString(c.Secret) || strings.Contains(c.Secret, "\x00") {
		return errors.New("the secret holds a NUL or is not UTF-8 text")
	}
	return checkNames(c.ServerURL, c.Username)
}

func checkNames(serverURL, username string) error {
	return cmp.Or(wire.CheckText("the server URL", serverURL), wire.CheckText("the user name", username))
}

func checkServerURL(serverURL string) error {
	if strings.TrimSpace(serverURL) == "" {
		return errMissingServerURL
	}
	return wire.CheckText("the server URL", serverURL)
}

// ReadServerURL decodes the request of get or erase.
func ReadServerURL(r io.Reader) (string, error) {
	data, err := wire.ReadAll(r)
	if err != nil {
		return "", err
	}
	serverURL := strings.TrimSpace(string(data))
	if err := checkServerURL(serverURL); err != nil {
		return "", err
	}
	return serverURL, nil
}

// WriteServerURL encodes the request of get or erase.
func WriteServerURL(w io.Writer, serverURL string) error {
	if err := checkServerURL(serverURL); err != nil {
		return err
	}
	_, err := io.WriteString(w, serverURL)
	return err
}

// ReadCredentials decodes the request of store, which needs a server and a user.
func ReadCredentials(r io.Reader) (Credentials, error) {
	c, err := ReadReply(r)
	if err != nil {
		return Credentials{}, err
	}
	if err := checkServerURL(c.ServerURL); err != nil {
		return Credentials{}, err
	}
	if c.Username == "" {
		return Credentials{}, errMissingUsername
	}
	return c, nil
}

// ReadReply decodes another helper's reply to get, in which any field may be empty.
func ReadReply(r io.Reader) (Credentials, error) {
	c, err := wire.ReadJSON[Credentials](r)
	if err := cmp.Or(err, c.check()); err != nil {
		return Credentials{}, err
	}
	return c, nil
}

// WriteCredentials encodes the reply to get, or the request of store.
func WriteCredentials(w io.Writer, c Credentials) error {
	if err := c.check(); err != nil {
		return err
	}
	return wire.WriteJSON(w, c)
}
