package docker

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"strings"
	"testing"

	"github.com/docker/docker-credential-helpers/client"
	"github.com/docker/docker-credential-helpers/credentials"

	"keyward/protocol/internal/wiretest"
)

// program is a helper made of this package, as docker's client runs it.
type program struct {
	action string
	input  io.Reader
	stored map[string]Credentials
}

func (p *program) Input(r io.Reader) { p.input = r }

func (p *program) Output() ([]byte, error) {
	var out bytes.Buffer
	err := p.run(&out)
	if err != nil {
		err = errors.Join(errors.New("exit status 1"), WriteError(&out, err))
	}
	return out.Bytes(), err
}

func (p *program) run(out io.Writer) error {
	switch p.action {
	case "store":
		c, err := ReadCredentials(p.input)
		if err == nil {
			p.stored[c.ServerURL] = c
		}
		return err
	case "list":
		list := List{}
		for serverURL, c := range p.stored {
			list[serverURL] = c.Username
		}
		return WriteList(out, list)
	}
	serverURL, err := ReadServerURL(p.input)
	if err != nil {
		return err
	}
	c, ok := p.stored[serverURL]
	if !ok {
		return ErrNotFound
	}
	if p.action == "erase" {
		delete(p.stored, serverURL)
		return nil
	}
	return WriteCredentials(out, c)
}

func TestDockersClient(t *testing.T) {
	stored := map[string]Credentials{}
	helper := func(args ...string) client.Program { return &program{action: args[0], stored: stored} }
	want := credentials.Credentials{ServerURL: "https://index.docker.io/v1/", Username: "_json_key", Secret: "{\n \"é\": 1\n}"}

	if err := client.Store(helper, &want); err != nil {
		t.Fatal(err)
	}
	if got, err := client.Get(helper, want.ServerURL); err != nil || *got != want {
		t.Errorf("Get = %+v, %v", got, err)
	}
	if got, err := client.List(helper); err != nil || !maps.Equal(got, map[string]string{want.ServerURL: want.Username}) {
		t.Errorf("List = %q, %v", got, err)
	}
	if err := client.Erase(helper, want.ServerURL); err != nil {
		t.Error(err)
	}
	if _, err := client.Get(helper, want.ServerURL); !credentials.IsErrCredentialsNotFound(err) {
		t.Errorf("Get after Erase: %v", err)
	}
	// The client puts an error that it recognises in place of the exit status.
	if _, err := client.Get(helper, ""); err == nil || !strings.Contains(err.Error(), "err: no credentials server URL") {
		t.Errorf("Get of no server: %v", err)
	}
	err := client.Store(helper, &credentials.Credentials{ServerURL: "r"})
	if err == nil || !strings.Contains(err.Error(), "err: no credentials username") {
		t.Errorf("Store of no user: %v", err)
	}
}

// oneRegistry is the store behind docker's own helper code.
type oneRegistry struct{ credentials.Helper }

func (oneRegistry) List() (map[string]string, error) { return map[string]string{"r": "u"}, nil }

func (oneRegistry) Get(serverURL string) (username, secret string, err error) {
	if serverURL != "r" {
		return "", "", credentials.NewErrCredentialsNotFound()
	}
	return "u", "s", nil
}

func TestCallDockersHelper(t *testing.T) {
	call := func(action, serverURL string) string {
		var out strings.Builder
		request := strings.NewReader(wiretest.Encoded(t, WriteServerURL, serverURL))
		if err := credentials.HandleCommand(oneRegistry{}, action, request, &out); err != nil {
			return err.Error() + "\n"
		}
		return out.String()
	}
	wiretest.Reads(t, ReadList, call("list", "unused"), List{"r": "u"})
	wiretest.Reads(t, ReadReply, call("get", "r"), Credentials{"r", "u", "s"})
	if err := ReadError(strings.NewReader(call("get", "other"))); !errors.Is(err, ErrNotFound) {
		t.Errorf("a miss reads as %v", err)
	}
}
