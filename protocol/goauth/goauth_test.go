package goauth

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"keyward/protocol/internal/wiretest"
)

const head = "HTTP/1.1 401 Unauthorized\nWww-Authenticate: Basic realm=\"a:b\"\nEmpty: \n\n"

func TestReadResponse(t *testing.T) {
	wiretest.Reads(t, ReadResponse, "", Response{})
	wiretest.Reads(t, ReadResponse, "HTTP/2.0 404", Response{Status: 404})
	wiretest.Reads(t, ReadResponse, head+"not read", Response{Status: 401})
	for input, words := range map[string]string{
		"hunter2 401\n":                  "status line",
		"HTTP/1.1 0\n":                   "status line",
		"HTTP/1.1 401\nhunter2\n":        "Name: value",
		"HTTP/1.1 401\nA: hunter2\x00\n": "CR, LF or NUL",
	} {
		wiretest.RefusesInput(t, ReadResponse, input, words)
	}
	wiretest.RefusesEndless(t, ReadResponse, "", "a")
	wiretest.RefusesEndless(t, ReadResponse, "HTTP/1.1 401\n", "Name: value\n")
}

func TestWriteReply(t *testing.T) {
	wiretest.Writes(t, WriteReply, nil, "")
	wiretest.Writes(t, WriteReply, []Credential{
		{[]string{"https://a", "https://b/c"}, http.Header{"X-Key": {"1", "2"}, "Authorization": {"Bearer t"}}},
		{[]string{"https://d:8443"}, nil},
	}, "https://a\nhttps://b/c\n\nAuthorization: Bearer t\nX-Key: 1\nX-Key: 2\n\nhttps://d:8443\n\n\n")
}

func TestWriteReplyRefuses(t *testing.T) {
	prefixes := []string{"https://a"}
	refuses := func(c Credential, words string) {
		t.Helper()
		wiretest.RefusesValue(t, WriteReply, []Credential{{Prefixes: prefixes}, c}, words)
	}
	refuses(Credential{}, "no URL prefix")
	for _, bad := range []string{"", "hunter2", "http://a", "https://", "https://:443", "https://a/\nhttps://b"} {
		refuses(Credential{Prefixes: []string{bad}}, "URL prefix")
	}
	for _, bad := range append(wiretest.Breaks(), "", "A: hunter2", "é") {
		refuses(Credential{prefixes, http.Header{bad: {"v"}}}, "header name")
	}
	for _, bad := range append(wiretest.Breaks(), "\x1b[2J") {
		refuses(Credential{prefixes, http.Header{"A": {bad}}}, "header value")
	}
}

func TestHeadersRoundTrip(t *testing.T) {
	wiretest.Property(func(t *rapid.T) http.Header {
		names := rapid.SampledFrom([]string{"Authorization", "X-Api-Key", "A"})
		return rapid.MapOf(names, rapid.SliceOfN(wiretest.Text(), 1, 3)).Draw(t, "header")
	}, func(header http.Header) {
		reply := wiretest.Encoded(t, WriteReply, []Credential{{[]string{"https://a"}, header}})
		got := http.Header{}
		for line := range strings.Lines(strings.TrimPrefix(reply, "https://a\n\n")) {
			if name, value, ok := strings.Cut(strings.TrimSuffix(line, "\n"), ": "); ok {
				got.Add(name, value)
			}
		}
		if !maps.EqualFunc(got, header, slices.Equal) {
			t.Fatalf("%q became %q", header, reply)
		}
	})
}

func FuzzReadResponse(f *testing.F) {
	f.Add(head)
	f.Fuzz(func(t *testing.T, input string) {
		r, err := ReadResponse(strings.NewReader(input))
		if err == nil && r.Status != 0 && (r.Status < 100 || r.Status > 999) {
			t.Errorf("accepted %+v", r)
		}
	})
}

func FuzzNoExtraLine(f *testing.F) {
	f.Add("https://a/b", "Authorization", "Bearer t")
	f.Add("https://a\n", "A\n", "b\n\nhttps://c")
	f.Fuzz(func(t *testing.T, prefix, name, value string) {
		var out strings.Builder
		err := WriteReply(&out, []Credential{{[]string{prefix}, http.Header{name: {value}}}})
		if err != nil && out.Len() > 0 || err == nil && strings.Count(out.String(), "\n") != 4 {
			t.Errorf("wrote %q, %v", &out, err)
		}
	})
}
