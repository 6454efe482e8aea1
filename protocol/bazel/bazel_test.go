package bazel

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"keyward/protocol/internal/wiretest"
)

func TestReadRequest(t *testing.T) {
	wiretest.Reads(t, ReadRequest, `{"uri":"grpcs://cache.example/x","future":1}`+"\n", Request{URI: "grpcs://cache.example/x"})
	for input, words := range map[string]string{
		``:                    "not valid JSON",
		`{}`:                  "no uri",
		`{"uri":["hunter2"]}`: "wrong type",
		`{"uri":"hunter2\r"}`: "CR, LF or NUL",
	} {
		wiretest.RefusesInput(t, ReadRequest, input, words)
	}
	wiretest.RefusesEndless(t, ReadRequest, `{"uri":"`, "a")
}

func TestWriteReply(t *testing.T) {
	wiretest.Writes(t, WriteReply, Reply{}, "{}\n")
	wiretest.Writes(t, WriteReply, Reply{
		Header: http.Header{"Authorization": {"Bearer t"}, "None": nil},
		Expiry: time.Unix(1700000000, 9e8).In(time.FixedZone("", 3600)),
	}, `{"headers":{"Authorization":["Bearer t"]},"expires":"2023-11-14T22:13:20Z"}`+"\n")
	for _, bad := range wiretest.Breaks() {
		wiretest.RefusesValue(t, WriteReply, Reply{Header: http.Header{bad: {"v"}}}, "header name")
		wiretest.RefusesValue(t, WriteReply, Reply{Header: http.Header{"A": {"v", bad}}}, "header value")
	}
}

func TestHeaderSurvives(t *testing.T) {
	wiretest.Property(func(t *rapid.T) string { return wiretest.Text().Draw(t, "value") }, func(value string) {
		var got struct{ Headers http.Header }
		line := wiretest.Encoded(t, WriteReply, Reply{Header: http.Header{"A": {value}}})
		if err := json.Unmarshal([]byte(line), &got); err != nil || got.Headers.Get("A") != value {
			t.Fatalf("%q became %q: %v", value, line, err)
		}
	})
}

func FuzzReadRequest(f *testing.F) {
	f.Add(`{"uri":"https://example.com/\u000a"}`)
	f.Add("\ufeff" + `{"uri":"grpcs://cache.example"}`)
	f.Fuzz(func(t *testing.T, input string) {
		if r, err := ReadRequest(strings.NewReader(input)); err == nil && (r.URI == "" || strings.ContainsAny(r.URI, "\r\n\x00")) {
			t.Errorf("accepted %+v", r)
		}
	})
}
