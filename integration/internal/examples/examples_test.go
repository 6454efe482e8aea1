package examples

import (
	"slices"
	"testing"
)

func TestParse(t *testing.T) {
	const page = "# Page\n```sh\n$ not run\n```\n<!-- append to a/b -->\n```toml\nx = 1\n```\n```console\n$ one \\\n  two\nout\n$ three\n```\n"
	want := []step{{line: 7, file: "a/b", text: "x = 1\n"}, {line: 10, command: "one \\\n  two\n", text: "out\n"}, {line: 13, command: "three\n"}}
	if got, err := parse(page); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
	if _, err := parse("```console\nno prompt\n```\n"); err == nil {
		t.Error("a session with no command was accepted")
	}
}

func TestMatches(t *testing.T) {
	for _, c := range []struct {
		shown, printed string
		want           bool
	}{
		{"", "", true},
		{"", "surprise\n", false},
		{"a.c\n", "abc\n", false},
		{"token=...\n", "token=abc", true},
		{"token=...\n", "token=abc\nmore\n", false},
		{"{\n  ...\n}\n", "{\n  1,\n  2\n}\n", true},
		{"at 2026-01-02 03:04 CET (x)\n", "at 2031-11-12 13:14 UTC (x)\n", true},
		{"3\n", "4\n", false},
	} {
		if got := matches(c.shown, c.printed); got != c.want {
			t.Errorf("matches(%q, %q) = %t", c.shown, c.printed, got)
		}
	}
}
