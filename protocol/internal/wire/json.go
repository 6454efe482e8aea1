package wire

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"
)

// ReadJSON decodes all of r as one JSON value.
func ReadJSON[T any](r io.Reader) (T, error) {
	data, err := ReadAll(r)
	if err != nil {
		var none T
		return none, err
	}
	return ParseJSON[T](data)
}

// ParseJSON decodes data. Its errors give a position, where those of
// encoding/json would quote a piece of the input.
func ParseJSON[T any](data []byte) (T, error) {
	var value, none T
	if !utf8.Valid(data) {
		return none, errors.New("the input is not UTF-8 text")
	}
	err := json.Unmarshal(data, &value)
	if err == nil {
		return value, nil
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return none, fmt.Errorf("the input is not valid JSON at byte %d", syntax.Offset)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return none, fmt.Errorf("the JSON input has a value of the wrong type at byte %d", mismatch.Offset)
	}
	return none, errors.New("the input is not the expected JSON")
}

// WriteJSON writes value as one line, in one write or not at all.
func WriteJSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
