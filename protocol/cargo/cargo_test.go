package cargo

import (
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"keyward/protocol/internal/wiretest"
)

const (
	get = `{"v":1,"registry":{"index-url":"sparse+https://r/","name":"corp","headers":["WWW-Authenticate: Cargo"]},` +
		`"kind":"get","operation":"publish","name":"crate","vers":"1.0.0","args":["a"]}` + "\n"
	login = `{"v":1,"registry":{"index-url":"https://r"},"kind":"login","token":"t","login-url":"https://r/me"}`
)

func readAll(r io.Reader) ([]Request, error) {
	var requests []Request
	for reader := NewReader(r); ; {
		request, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return requests, nil
		}
		if err != nil {
			return nil, err
		}
		requests = append(requests, request)
	}
}

func TestRead(t *testing.T) {
	corp := Registry{IndexURL: "sparse+https://r/"}
	wiretest.Reads(t, readAll, get+"\n"+login, []Request{
		{Kind: Get, Registry: corp, Args: []string{"a"}},
		{Kind: Login, Registry: Registry{IndexURL: "https://r"}, Token: "t", LoginURL: "https://r/me"},
	})
	wiretest.Reads(t, readAll, `{"v":1,"kind":"future","registry":{"index-url":"r"}}`,
		[]Request{{Kind: "future", Registry: Registry{IndexURL: "r"}}})
	if got := corp.URL(); got != "https://r/" {
		t.Errorf("URL = %q", got)
	}
}

func TestReadWaitsForOneLineOnly(t *testing.T) {
	next := strings.NewReader(login)
	reader := NewReader(io.MultiReader(strings.NewReader(get), next))
	if _, err := reader.Read(); err != nil || next.Len() < len(login) {
		t.Errorf("%v, with %d bytes of the next request unread", err, next.Len())
	}
}

func TestReadRefuses(t *testing.T) {
	for input, words := range map[string]string{
		`hunter2`:              "not valid JSON",
		`{"v":2}`:              "version 1",
		`{"v":1}`:              "no kind",
		`{"v":1,"kind":"get"}`: "no index-url",
		strings.Replace(login, `"t"`, `"hunter2\n"`, 1): "the token holds",
	} {
		wiretest.RefusesInput(t, readAll, input, words)
	}
	wiretest.RefusesEndless(t, readAll, "", "a")
	wiretest.RefusesEndless(t, readAll, "", "\n")
	wiretest.RefusesEndless(t, readAll, "", get)
}

func TestWrite(t *testing.T) {
	var hello strings.Builder
	if err := WriteHello(&hello); err != nil || hello.String() != `{"v":[1]}`+"\n" {
		t.Errorf("hello is %q, %v", &hello, err)
	}
	wiretest.Writes(t, WriteToken, Token{Value: "Bearer t"},
		`{"Ok":{"kind":"get","token":"Bearer t","cache":"session","operation_independent":true}}`+"\n")
	wiretest.Writes(t, WriteToken, Token{Value: "t", Expiry: time.Unix(1700000000, 0)},
		`{"Ok":{"kind":"get","token":"t","cache":"expires","expiration":1700000000,"operation_independent":true}}`+"\n")
	wiretest.Writes(t, WriteDone, Logout, `{"Ok":{"kind":"logout"}}`+"\n")
	wiretest.Writes(t, WriteRefusal, NotFound, `{"Err":{"kind":"not-found"}}`+"\n")
	wiretest.Writes(t, WriteError, errors.New("locked\nunlock it"), `{"Err":{"kind":"other","message":"locked unlock it"}}`+"\n")

	wiretest.RefusesValue(t, WriteDone, Get, "without a token")
	for _, bad := range append(wiretest.Breaks(), "", "\xff") {
		wiretest.RefusesValue(t, WriteToken, Token{Value: bad}, "the token")
	}
}

func TestTokenSurvivesLoginAndGet(t *testing.T) {
	wiretest.Property(func(t *rapid.T) string { return wiretest.Text().Draw(t, "token") }, func(token string) {
		reply := wiretest.Encoded(t, WriteToken, Token{Value: token})
		quoted := reply[strings.Index(reply, `"token":`):strings.LastIndex(reply, `,"cache"`)]
		wiretest.Reads(t, readAll, `{"v":1,"kind":"login","registry":{"index-url":"r"},`+quoted+"}",
			[]Request{{Kind: Login, Registry: Registry{IndexURL: "r"}, Token: token}})
	})
}

func FuzzRead(f *testing.F) {
	f.Add(get + login)
	f.Fuzz(func(t *testing.T, input string) {
		requests, _ := readAll(strings.NewReader(input))
		for _, r := range requests {
			if r.Kind == "" || r.Registry.IndexURL == "" || strings.ContainsAny(r.Registry.IndexURL+r.Token, "\r\n\x00") {
				t.Errorf("accepted %+v", r)
			}
		}
	})
}
