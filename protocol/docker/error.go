package docker

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"keyward/protocol/internal/wire"
)

func knownErrors() []error {
	return []error{ErrNotFound, errMissingServerURL, errMissingUsername}
}

// WriteError reports a failure on one line. One that wraps an error of this
// package is cut down to that error's words, so that docker recognises it.
func WriteError(w io.Writer, failure error) error {
	for _, known := range knownErrors() {
		if errors.Is(failure, known) {
			failure = known
		}
	}
	_, err := fmt.Fprintln(w, wire.OneLine(failure.Error()))
	return err
}

// ReadError decodes the output of a helper that exited non-zero. It never
// returns nil, and does not repeat words it does not know: they may be a secret.
func ReadError(r io.Reader) error {
	data, err := wire.ReadAll(r)
	if err != nil {
		return err
	}
	for _, known := range knownErrors() {
		if strings.TrimSpace(string(data)) == known.Error() {
			return known
		}
	}
	return errors.New("the helper reported a failure")
}
