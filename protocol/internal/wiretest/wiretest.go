// Package wiretest holds the checks that every protocol's tests make.
package wiretest

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"pgregory.net/rapid"

	"keyward/protocol/internal/wire"
)

// Secret is a value that no error may repeat.
const Secret = "hunter2"

// Breaks returns values that would end their line.
func Breaks() []string { return []string{Secret + "\nx=y", Secret + "\rx=y", Secret + "\x00"} }

// Text draws a value that is not empty and that every protocol can carry.
func Text() *rapid.Generator[string] {
	return rapid.StringOfN(rapid.RuneFrom([]rune(`aZ0=:/%"\<&{,é日🔑`)), 1, 20, -1)
}

// Property checks the same 300 values of a generator on every run.
func Property[T any](values func(*rapid.T) T, check func(T)) {
	generator := rapid.Custom(values)
	for seed := range 300 {
		check(generator.Example(seed))
	}
}

// Reads checks that input decodes to want, however a shell may have piped it.
func Reads[T any](t *testing.T, read func(io.Reader) (T, error), input string, want T) {
	t.Helper()
	crlf := "\ufeff" + strings.ReplaceAll(input, "\n", "\r\n")
	for name, encoded := range map[string][]byte{
		"plain":          []byte(input),
		"UTF-8 with BOM": []byte(crlf),
		"UTF-16LE":       inUTF16(binary.LittleEndian, crlf),
		"UTF-16BE":       inUTF16(binary.BigEndian, crlf),
	} {
		got, err := read(iotest.OneByteReader(bytes.NewReader(encoded)))
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%.200q as %s:\n got %+v, %v\nwant %+v", input, name, got, err, want)
		}
	}
}

func inUTF16(order binary.AppendByteOrder, text string) []byte {
	var encoded []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		encoded = order.AppendUint16(encoded, unit)
	}
	return encoded
}

// RefusesInput checks that input fails with an error that holds words.
func RefusesInput[T any](t *testing.T, read func(io.Reader) (T, error), input, words string) {
	t.Helper()
	got, err := read(strings.NewReader(input))
	if !isClear(err, words) || !reflect.ValueOf(got).IsZero() {
		t.Errorf("%.80q: got %+v, %v; want only an error with %q", input, got, err, words)
	}
}

// RefusesEndless checks that start, then filler for ever, is read only up to the limit.
func RefusesEndless[T any](t *testing.T, read func(io.Reader) (T, error), start, filler string) {
	t.Helper()
	input := strings.NewReader(start + strings.Repeat(filler, 2*wire.MaxInput/len(filler)))
	_, err := read(input)
	if taken := input.Size() - int64(input.Len()); !errors.Is(err, wire.ErrTooLarge) || taken > wire.MaxInput+1 {
		t.Errorf("endless %q: %v after %d bytes", filler, err, taken)
	}
}

// Encoded returns what write makes of value.
func Encoded[T any](t *testing.T, write func(io.Writer, T) error, value T) string {
	t.Helper()
	var out strings.Builder
	if err := write(&out, value); err != nil {
		t.Fatalf("%+v: %v", value, err)
	}
	return out.String()
}

// Writes checks that value encodes to want.
func Writes[T any](t *testing.T, write func(io.Writer, T) error, value T, want string) {
	t.Helper()
	if got := Encoded(t, write, value); got != want {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

// RefusesValue checks that value fails with an error that holds words, and that nothing is written.
func RefusesValue[T any](t *testing.T, write func(io.Writer, T) error, value T, words string) {
	t.Helper()
	var out bytes.Buffer
	if err := write(&out, value); !isClear(err, words) || out.Len() > 0 {
		t.Errorf("wrote %.80q, %v; want only an error with %q", &out, err, words)
	}
}

func isClear(err error, words string) bool {
	return err != nil && strings.Contains(err.Error(), words) && !strings.Contains(err.Error(), Secret)
}
