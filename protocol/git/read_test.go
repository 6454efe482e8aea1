package git

import (
	"errors"
	"io"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"keyward/protocol/internal/wiretest"
)

const (
	announce  = "capability[]=authtype\ncapability[]=state\n"
	dependent = "authtype=Bearer\ncredential=token\nephemeral=true\nstate[]=s\ncontinue=1\n"
)

var both = Capabilities{AuthType: true, State: true}

func TestRead(t *testing.T) {
	for input, want := range map[string]Credential{
		"": {},
		"protocol=https\nhost=bücher.example:8443\npath=a/b": {Protocol: "https", Host: "bücher.example:8443", Path: "a/b"},

		"username=\npassword=\n":            {Username: new(""), Password: new("")},
		"password= a=b \n":                  {Password: new(" a=b ")},
		"host=a\nhost=b\n":                  {Host: "b"},
		"host=a\n\nhost=b\n":                {Host: "a"},
		"future=1\nHost=a\n=\n":             {},
		"oauth_refresh_token=r\nquit=yes\n": {OAuthRefreshToken: "r", Quit: true},
		"quit=0\n":                          {},

		"password_expiry_utc=1700000000\n":          {PasswordExpiry: time.Unix(1700000000, 0).UTC()},
		"password_expiry_utc=0\n":                   {},
		"password_expiry_utc=soon\n":                {},
		"password_expiry_utc=9223372036854775807\n": {},

		"wwwauth[]=a\nwwwauth[]=\nwwwauth[]=b\nwwwauth[]=c\n": {WWWAuth: []string{"b", "c"}},

		dependent:                                {},
		announce + "capability[]=\n" + dependent: {},
		announce + "state[]=a\nstate[]=\n":       {Capabilities: both},
		announce + dependent: {
			Capabilities: both, AuthType: "Bearer", Credential: "token", Ephemeral: true, State: []string{"s"}, Continue: true,
		},
		"capability[]=state\ncapability[]=future\n" + dependent: {
			Capabilities: Capabilities{State: true}, State: []string{"s"}, Continue: true,
		},
		announce + dependent + "password=p\nurl=https://a/b\nusername=u\n": {
			Capabilities: both, Protocol: "https", Host: "a", Path: "b", Username: new("u"),
		},
	} {
		wiretest.Reads(t, Read, input, want)
	}
}

func TestReadRefuses(t *testing.T) {
	for input, words := range map[string]string{
		"host=a\nhunter2\n":               "line 2: the attribute is not of the form key=value",
		"password=hunter2\rhost=evil\n":   "CR, LF or NUL",
		"future=hunter2\x00\n":            "CR, LF or NUL",
		"url=hunter2.example\n":           "no scheme",
		"url=://hunter2\n":                "no scheme",
		"url=https://a%0Ahost=hunter2/\n": "once decoded",
		"url=https://a%0a:443/\n":         "once decoded",
		"url=https://u:hunter2%0d@a/\n":   "once decoded",
		"url=https://a/hunter2%00\n":      "once decoded",
	} {
		wiretest.RefusesInput(t, Read, input, words)
	}
}

func TestReadLimits(t *testing.T) {
	longest := strings.Repeat("a", 65535-len("path=\n"))
	wiretest.Reads(t, Read, "path="+longest+"\n", Credential{Path: longest})
	wiretest.RefusesInput(t, Read, "path=a"+longest+"\n", "65,535 bytes")
	wiretest.RefusesInput(t, Read, strings.Repeat("a", 2<<20), "65,535 bytes")
	wiretest.RefusesEndless(t, Read, "", "wwwauth[]=Basic\n")
}

func TestReadStopsAtBlankLine(t *testing.T) {
	for _, input := range []string{"\n", "host=a\n\n", "\xff\xfe\r\x00\n\x00"} {
		var reads int
		more := readerFunc(func([]byte) (int, error) { reads++; return 0, io.EOF })
		if _, err := Read(io.MultiReader(strings.NewReader(input), more)); err != nil || reads > 0 {
			t.Errorf("%q: %v, after waiting for more %d times", input, err, reads)
		}
	}
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func TestReadReportsBrokenStream(t *testing.T) {
	_, err := Read(io.MultiReader(strings.NewReader("host=example.com"), iotest.ErrReader(io.ErrClosedPipe)))
	if !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(announce + dependent)
	f.Add("url=https://u:p%40@a:1//b%2f/?c\r\npassword_expiry_utc=1\n\n")
	f.Add("\xff\xfeh\x00=\x00\n\x00")
	f.Add("password=\xff\xfe\nusername=\nwwwauth[]=a")
	f.Fuzz(func(t *testing.T, input string) {
		first, err := Read(strings.NewReader(input))
		if err != nil || len(input) > maxLine/4 {
			return
		}
		second, err := Read(strings.NewReader(wiretest.Encoded(t, Write, first)))
		if err != nil || !reflect.DeepEqual(first, second) {
			t.Errorf("%+v came back as %+v, %v", first, second, err)
		}
	})
}
