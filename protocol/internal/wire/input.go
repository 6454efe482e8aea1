// Package wire holds what the protocols have in common: input that is bounded
// and may come from PowerShell, and checks that keep a value on its own line.
//
// Any input may be a secret, so no error made here quotes it.
package wire

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/unicode"
)

// MaxInput is the most that is read from one stream, in bytes.
const MaxInput = 1 << 20

// ErrTooLarge refuses input over MaxInput.
var ErrTooLarge = errors.New("the input is over the limit of 1 MiB")

// ReadAll returns all of r as UTF-8, without a byte order mark.
func ReadAll(r io.Reader) ([]byte, error) {
	return io.ReadAll(decode(r))
}

// Lines reads text line by line. It never waits for more than the line it
// returns, so the other side may keep the stream open.
type Lines struct {
	source io.Reader
	text   *bufio.Reader
}

// NewLines reads nothing from r until the first call of Next.
func NewLines(r io.Reader) *Lines { return &Lines{source: r} }

// Next returns a line without its LF or CRLF, or io.EOF after the last one.
// A line of over limit bytes, one of which is its ending, is refused.
func (l *Lines) Next(limit int) (string, error) {
	if l.text == nil {
		l.text = decode(l.source)
	}
	var line []byte
	for {
		part, err := l.text.ReadSlice('\n')
		line = append(line, part...)
		content := bytes.TrimSuffix(bytes.TrimSuffix(line, []byte("\n")), []byte("\r"))
		switch {
		case errors.Is(err, ErrTooLarge):
			return "", err
		case len(content) >= limit:
			return "", LineTooLong(limit)
		case err == nil, errors.Is(err, io.EOF) && len(line) > 0:
			return string(content), nil
		case !errors.Is(err, bufio.ErrBufferFull):
			return "", err
		}
	}
}

// LineTooLong refuses a line over limit bytes.
func LineTooLong(limit int) error {
	if limit >= MaxInput {
		return ErrTooLarge
	}
	return fmt.Errorf("a line is over the limit of %d,%03d bytes", limit/1000, limit%1000)
}

// decode bounds r and obeys a byte order mark. All but UTF-16 passes unchanged.
func decode(r io.Reader) *bufio.Reader {
	raw := bufio.NewReader(&bounded{source: r})
	switch {
	case startsWith(raw, "\xef\xbb\xbf"):
		_, _ = raw.Discard(3) // Cannot fail: the bytes are in the buffer.
	case startsWith(raw, "\xff\xfe"), startsWith(raw, "\xfe\xff"):
		return bufio.NewReader(unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM).NewDecoder().Reader(raw))
	}
	return raw
}

// startsWith looks one byte further only while the mark still matches, so it
// does not block on a request that is shorter than the mark.
func startsWith(r *bufio.Reader, mark string) bool {
	for i := range len(mark) {
		if head, err := r.Peek(i + 1); err != nil || head[i] != mark[i] {
			return false
		}
	}
	return true
}

// bounded fails once its source proves longer than MaxInput. It repeats its
// first error, which a look ahead would otherwise swallow.
type bounded struct {
	source io.Reader
	total  int
	err    error
}

func (b *bounded) Read(p []byte) (int, error) {
	if b.err != nil {
		return 0, b.err
	}
	n, err := b.source.Read(p[:min(len(p), MaxInput+1-b.total)])
	if b.total += n; b.total > MaxInput {
		n, err = n-1, ErrTooLarge
	}
	b.err = err
	return n, err
}
