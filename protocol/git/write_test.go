package git

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"keyward/protocol/internal/wiretest"
)

func TestWrite(t *testing.T) {
	reply := Credential{
		Username: new(""), Password: new("\xff"), PasswordExpiry: time.Unix(1700000000, 9e8),
		AuthType: "Bearer", Credential: "token", Ephemeral: true, State: []string{"s", ""}, Continue: true,
	}
	const basic = "username=\npassword=\xff\npassword_expiry_utc=1700000000\n"
	wiretest.Writes(t, Write, reply, basic)
	reply.Capabilities = both
	wiretest.Writes(t, Write, reply, announce+"authtype=Bearer\ncredential=token\nephemeral=1\n"+basic+"continue=1\nstate[]=s\n")

	wiretest.Writes(t, Write, Credential{}, "")
	wiretest.Writes(t, Write, Credential{Quit: true}, "quit=1\n")
	wiretest.Writes(t, Write, Credential{PasswordExpiry: time.Unix(0, 0)}, "password_expiry_utc=1\n")
	wiretest.Writes(t, WriteCapabilities, both, "version 0\ncapability authtype\ncapability state\n")
}

func TestWriteRefuses(t *testing.T) {
	for _, bad := range append(wiretest.Breaks(), strings.Repeat("a", maxLine)) {
		for key, c := range map[string]Credential{
			"protocol": {Protocol: bad}, "host": {Host: bad}, "path": {Path: bad},
			"username": {Username: &bad}, "password": {Password: &bad}, "oauth_refresh_token": {OAuthRefreshToken: bad},
			"authtype": {AuthType: bad}, "credential": {Credential: bad},
			"state[]": {State: []string{"good", bad}}, "wwwauth[]": {WWWAuth: []string{bad, "good"}},
		} {
			c.Capabilities, c.Quit = both, true
			wiretest.RefusesValue(t, Write, c, key)
		}
	}
}

func TestRoundTrip(t *testing.T) {
	text := rapid.OneOf(wiretest.Text(), rapid.SampledFrom([]string{"", "\xff\xfe", " \t"}))
	wiretest.Property(func(t *rapid.T) Credential {
		str := func() string { return text.Draw(t, "text") }
		flag := func() bool { return rapid.Bool().Draw(t, "flag") }
		list := func() []string {
			return append([]string(nil), rapid.SliceOfN(wiretest.Text(), 0, 3).Draw(t, "list")...)
		}
		return Credential{
			Capabilities: Capabilities{AuthType: flag(), State: flag()},
			Protocol:     str(), Host: str(), Path: str(), OAuthRefreshToken: str(), AuthType: str(), Credential: str(),
			Username: rapid.Ptr(text, true).Draw(t, "username"), Password: rapid.Ptr(text, true).Draw(t, "password"),
			PasswordExpiry: time.Unix(rapid.Int64Range(1, lastExpiry).Draw(t, "expiry"), 0).UTC(),
			Ephemeral:      flag(), Continue: flag(), Quit: flag(), State: list(), WWWAuth: list(),
		}
	}, func(c Credential) {
		wire := wiretest.Encoded(t, Write, c)
		if got, err := Read(strings.NewReader(wire)); err != nil || !reflect.DeepEqual(got, c.announced()) {
			t.Fatalf("%q came back as %+v, %v", wire, got, err)
		}
	})
}
