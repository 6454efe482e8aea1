package wire_test

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/net/http/httpguts"

	"keyward/protocol/internal/wire"
	"keyward/protocol/internal/wiretest"
)

func TestLimitIsExact(t *testing.T) {
	if data, err := wire.ReadAll(bytes.NewReader(make([]byte, wire.MaxInput))); err != nil || len(data) != wire.MaxInput {
		t.Errorf("1 MiB: %d bytes, %v", len(data), err)
	}
	if _, err := wire.ReadAll(bytes.NewReader(make([]byte, wire.MaxInput+1))); !errors.Is(err, wire.ErrTooLarge) {
		t.Errorf("one byte more: %v", err)
	}
	wiretest.RefusesEndless(t, wire.ReadAll, "\xff\xfe", "a\x00")
}

func TestBrokenStreamIsNoShortLine(t *testing.T) {
	// The reader fails once, on its second read, and then goes on.
	for _, input := range []string{"host=example.com.au\n", "\xef\xbb\xbfa\n"} {
		r := iotest.TimeoutReader(iotest.OneByteReader(strings.NewReader(input)))
		if line, err := wire.NewLines(r).Next(100); !errors.Is(err, iotest.ErrTimeout) {
			t.Errorf("%q: got %q, %v", input, line, err)
		}
	}
}

func TestJSONErrorsQuoteNothing(t *testing.T) {
	for input, want := range map[string]string{
		`hunter2`:       "the input is not valid JSON at byte 1",
		`{"a":1} {}`:    "the input is not valid JSON at byte 9",
		`{"a":1234.5}`:  "the JSON input has a value of the wrong type at byte 11",
		"{\"\xff\": 1}": "the input is not UTF-8 text",
	} {
		if _, err := wire.ParseJSON[map[string]int]([]byte(input)); err == nil || err.Error() != want {
			t.Errorf("%q: got %v, want %q", input, err, want)
		}
	}
}

func FuzzLines(f *testing.F) {
	for _, seed := range []string{"a\r\nb", "\xef\xbb\xbfa\n", "\xff\xfea\x00\n\x00", "\xfe\xff\xd8", "\xef\xbb"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		all, err := wire.ReadAll(bytes.NewReader(input))
		if err != nil || len(all) >= wire.MaxInput {
			t.Skip("over the limit")
		}
		lines := wire.NewLines(iotest.OneByteReader(bytes.NewReader(input)))
		for want := range strings.Lines(string(all)) {
			want = strings.TrimSuffix(strings.TrimSuffix(want, "\n"), "\r")
			if got, err := lines.Next(wire.MaxInput); err != nil || got != want {
				t.Fatalf("got %q, %v; want %q", got, err, want)
			}
		}
		if _, err := lines.Next(wire.MaxInput); !errors.Is(err, io.EOF) {
			t.Errorf("at the end: %v", err)
		}
	})
}

func FuzzHeaderIsNoLaxerThanHTTP(f *testing.F) {
	f.Add("Authorization", "Bearer a\tb")
	f.Add("A: b", "\x7f")
	f.Add("", "")
	f.Fuzz(func(t *testing.T, name, value string) {
		valid := httpguts.ValidHeaderFieldName(name) && httpguts.ValidHeaderFieldValue(value)
		if wire.CheckHeader(http.Header{name: {value}}) == nil && !valid {
			t.Error("accepted")
		}
	})
}
