package wire

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"unicode"
	"unicode/utf8"
)

// CheckValue refuses a value that could end its line. name says which it is.
func CheckValue(name, value string) error {
	if strings.ContainsAny(value, "\r\n\x00") {
		return fmt.Errorf("%s holds a CR, LF or NUL", name)
	}
	return nil
}

// CheckText is CheckValue for JSON, which would silently alter invalid UTF-8.
func CheckText(name, value string) error {
	if !utf8.ValidString(value) {
		return fmt.Errorf("%s is not UTF-8 text", name)
	}
	return CheckValue(name, value)
}

// CheckToken is CheckText for a token, which cannot be empty.
func CheckToken(token string) error {
	if token == "" {
		return errors.New("the token is empty")
	}
	return CheckText("the token", token)
}

// CheckHeader refuses names and values that HTTP does not allow (RFC 9110, part 5).
func CheckHeader(header http.Header) error {
	for name, values := range header {
		if name == "" || strings.ContainsFunc(name, notInHeaderName) {
			return errors.New("a header name is not valid")
		}
		for _, value := range values {
			if err := CheckText("a header value", value); err != nil {
				return err
			}
			if strings.ContainsFunc(value, notInHeaderValue) {
				return errors.New("a header value holds a control character")
			}
		}
	}
	return nil
}

func notInHeaderName(r rune) bool {
	return r <= ' ' || r > '~' || strings.ContainsRune(`"(),/:;<=>?@[\]{}`, r)
}

func notInHeaderValue(r rune) bool { return r != '\t' && unicode.IsControl(r) }

// OneLine makes a message safe for a client to print. A failure has to be
// reported whatever its words are, so it is mended rather than refused.
func OneLine(message string) string {
	return strings.Join(strings.FieldsFunc(message, unicode.IsControl), " ")
}
