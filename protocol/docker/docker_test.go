package docker

import (
	"errors"
	"fmt"
	"maps"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"keyward/protocol/internal/wiretest"
)

func TestRead(t *testing.T) {
	wiretest.Reads(t, ReadServerURL, " https://index.docker.io/v1/\n", "https://index.docker.io/v1/")
	wiretest.Reads(t, ReadCredentials, "{\n"+`"ServerURL":"r","Username":"Zoë","Secret":"","Future":1}`+"\n",
		Credentials{ServerURL: "r", Username: "Zoë"})
	wiretest.Reads(t, ReadReply, `{"Secret":"s"}`, Credentials{Secret: "s"})
	wiretest.Reads(t, ReadList, `{"r":"u"}`, List{"r": "u"})
}

func TestReadRefuses(t *testing.T) {
	wiretest.RefusesInput(t, ReadServerURL, " \r\n", "no credentials server URL")
	wiretest.RefusesInput(t, ReadServerURL, "a\nhunter2", "CR, LF or NUL")
	wiretest.RefusesInput(t, ReadList, `{"hunter2":1}`, "wrong type")
	wiretest.RefusesInput(t, ReadList, `{"r":"hunter2\n"}`, "user name")
	for input, words := range map[string]string{
		``:                                   "not valid JSON",
		`{"Secret":hunter2}`:                 "not valid JSON",
		`{"Secret":"hunter2"}`:               "no credentials server URL",
		`{"ServerURL":"r"}`:                  "no credentials username",
		`{"ServerURL":"r\n","Username":"u"}`: "server URL holds",
		`{"ServerURL":"r","Username":"u","Secret":"hunter2\u0000"}`: "secret holds",
	} {
		wiretest.RefusesInput(t, ReadCredentials, input, words)
	}
	wiretest.RefusesEndless(t, ReadServerURL, "", "a")
	wiretest.RefusesEndless(t, ReadCredentials, `{"Secret":"`, "a")
	wiretest.RefusesEndless(t, ReadList, "{}", " ")
}

func TestWrite(t *testing.T) {
	wiretest.Writes(t, WriteCredentials, Credentials{"r", "<token>", "a\nb"},
		`{"ServerURL":"r","Username":"<token>","Secret":"a\nb"}`+"\n")
	wiretest.Writes(t, WriteList, nil, "{}\n")
	wiretest.Writes(t, WriteError, fmt.Errorf("get: %w", ErrNotFound), "credentials not found in native keychain\n")
	wiretest.Writes(t, WriteError, errors.New("locked\r\nunlock it"), "locked unlock it\n")
}

func TestWriteRefuses(t *testing.T) {
	for _, bad := range append(wiretest.Breaks(), "\xff") {
		wiretest.RefusesValue(t, WriteServerURL, bad, "server URL")
		wiretest.RefusesValue(t, WriteCredentials, Credentials{ServerURL: bad}, "server URL")
		wiretest.RefusesValue(t, WriteCredentials, Credentials{Username: bad}, "user name")
		wiretest.RefusesValue(t, WriteList, List{"good": "u", bad: "u"}, "server URL")
	}
	wiretest.RefusesValue(t, WriteCredentials, Credentials{Secret: "hunter2\xff"}, "UTF-8")
}

func TestReadErrorRepeatsNothing(t *testing.T) {
	if err := ReadError(strings.NewReader(wiretest.Secret)); err == nil || strings.Contains(err.Error(), wiretest.Secret) {
		t.Errorf("got %v", err)
	}
}

func TestRoundTrip(t *testing.T) {
	wiretest.Property(func(t *rapid.T) Credentials {
		text := wiretest.Text()
		return Credentials{text.Draw(t, "server"), text.Draw(t, "user"), text.Draw(t, "secret")}
	}, func(c Credentials) {
		list := List{c.ServerURL: c.Username}
		wiretest.Reads(t, ReadServerURL, wiretest.Encoded(t, WriteServerURL, c.ServerURL), c.ServerURL)
		wiretest.Reads(t, ReadCredentials, wiretest.Encoded(t, WriteCredentials, c), c)
		wiretest.Reads(t, ReadList, wiretest.Encoded(t, WriteList, list), list)
	})
}

func FuzzRead(f *testing.F) {
	f.Add(`{"ServerURL":"r","Username":"u","Secret":"\ud800\n"}`)
	f.Add("\ufeffregistry.example:5000\r\n")
	f.Fuzz(func(t *testing.T, input string) {
		if c, err := ReadCredentials(strings.NewReader(input)); err == nil {
			wiretest.Reads(t, ReadCredentials, wiretest.Encoded(t, WriteCredentials, c), c)
		}
		if list, err := ReadList(strings.NewReader(input)); err == nil {
			if again, err := ReadList(strings.NewReader(wiretest.Encoded(t, WriteList, list))); err != nil || !maps.Equal(list, again) {
				t.Errorf("%q came back as %q, %v", list, again, err)
			}
		}
		if serverURL, err := ReadServerURL(strings.NewReader(input)); err == nil {
			wiretest.Writes(t, WriteServerURL, serverURL, serverURL)
		}
	})
}
