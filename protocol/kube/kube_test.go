package kube

import (
	"encoding/json"
	"io"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"keyward/protocol/internal/wiretest"
)

const (
	v1      = `{"apiVersion":"client.authentication.k8s.io/v1","kind":"ExecCredential"`
	v1beta1 = `{"apiVersion":"client.authentication.k8s.io/v1beta1","kind":"ExecCredential"`
)

func read(r io.Reader) (Request, error) {
	info, err := io.ReadAll(r)
	if err != nil {
		return Request{}, err
	}
	return ParseRequest(string(info))
}

func TestParseRequest(t *testing.T) {
	wiretest.Reads(t, read, v1beta1+`,"spec":{}}`, Request{APIVersion: version1beta1})
	wiretest.Reads(t, read, v1+`,"spec":{"interactive":true,"cluster":{"server":"https://k","config":null}}}`,
		Request{APIVersion: version1})
	if got, err := ParseRequest(""); err != nil || got != (Request{APIVersion: version1}) {
		t.Errorf("with no variable: %+v, %v", got, err)
	}
	for input, words := range map[string]string{
		`hunter2`:            "KUBERNETES_EXEC_INFO: the input is not valid JSON",
		`{"kind":"hunter2"}`: "kind must be",
		`{"kind":"ExecCredential","apiVersion":"hunter2"}`: "apiVersion must be",
		v1 + "}" + strings.Repeat(" ", 1<<20):              "1 MiB",
	} {
		wiretest.RefusesInput(t, read, input, words)
	}
}

func TestWriteReply(t *testing.T) {
	wiretest.Writes(t, WriteReply, Reply{APIVersion: version1beta1, Token: "t"}, v1beta1+`,"status":{"token":"t"}}`+"\n")
	wiretest.Writes(t, WriteReply, Reply{version1, "t", time.Unix(1700000000, 9e8).In(time.FixedZone("", 3600))},
		v1+`,"status":{"token":"t","expirationTimestamp":"2023-11-14T22:13:20Z"}}`+"\n")
	wiretest.RefusesValue(t, WriteReply, Reply{Token: "t"}, "apiVersion")
	for _, bad := range append(wiretest.Breaks(), "", "\xff") {
		wiretest.RefusesValue(t, WriteReply, Reply{APIVersion: version1, Token: bad}, "the token")
	}
}

func TestTokenSurvives(t *testing.T) {
	wiretest.Property(func(t *rapid.T) string { return wiretest.Text().Draw(t, "token") }, func(token string) {
		var got struct{ Status struct{ Token string } }
		line := wiretest.Encoded(t, WriteReply, Reply{APIVersion: version1, Token: token})
		if err := json.Unmarshal([]byte(line), &got); err != nil || got.Status.Token != token {
			t.Fatalf("%q became %q: %v", token, line, err)
		}
	})
}

func FuzzParseRequest(f *testing.F) {
	f.Add(v1 + `,"spec":{"interactive":true,"cluster":{"server":"https://k"}}}`)
	f.Add(v1beta1 + "}")
	f.Fuzz(func(t *testing.T, info string) {
		if request, err := ParseRequest(info); err == nil {
			if err := WriteReply(io.Discard, Reply{APIVersion: request.APIVersion, Token: "t"}); err != nil {
				t.Errorf("%+v cannot be answered: %v", request, err)
			}
		}
	})
}
