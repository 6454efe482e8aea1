package integration

import (
	"fmt"
	"io"
	"maps"
	"strings"
	"testing"

	"github.com/docker/docker-credential-helpers/client"
	"github.com/docker/docker-credential-helpers/credentials"

	"keyward/integration/internal/sandbox"
)

// dockerClient calls keyward through the package that docker itself uses.
type dockerClient struct {
	t    *testing.T
	user *sandbox.User
}

type dockerCall struct{ command *sandbox.Command }

func (c dockerCall) Input(r io.Reader) { c.command.StdinFrom(r) }

func (c dockerCall) Output() ([]byte, error) {
	result := c.command.Run()
	if result.Code != 0 {
		return []byte(result.Stdout), fmt.Errorf("%v", result)
	}
	return []byte(result.Stdout), nil
}

func (d dockerClient) program(args ...string) client.Program {
	return dockerCall{d.user.Command("docker-credential-keyward", args...)}
}

func (d dockerClient) store(server, username, secret string) {
	d.t.Helper()
	sandbox.Must(d.t, client.Store(d.program, &credentials.Credentials{ServerURL: server, Username: username, Secret: secret}))
}

func (d dockerClient) want(server, username, secret string) {
	d.t.Helper()
	got, err := client.Get(d.program, server)
	if err != nil || got.Username != username || got.Secret != secret {
		d.t.Errorf("get %s = %+v, %v; want %s and %s", server, got, err, username, secret)
	}
}

func (d dockerClient) wantNone(server string) {
	d.t.Helper()
	if got, err := client.Get(d.program, server); !credentials.IsErrCredentialsNotFound(err) {
		d.t.Errorf("get %s = %+v, %v; want not found", server, got, err)
	}
}

func (d dockerClient) wantList(want map[string]string) {
	d.t.Helper()
	if got, err := client.List(d.program); err != nil || !maps.Equal(got, want) {
		d.t.Errorf("list = %v, %v; want %v", got, err, want)
	}
}

func withDockerClient(t *testing.T, test func(*testing.T, dockerClient)) {
	sandbox.Each(t, sandbox.Stores, func(t *testing.T, u *sandbox.User) { test(t, dockerClient{t, u}) })
}

func TestDockerStoresReplacesAndErases(t *testing.T) {
	t.Parallel()
	withDockerClient(t, func(t *testing.T, d dockerClient) {
		const server = "registry.example.com"
		d.wantNone(server)
		d.wantList(nil)

		d.store(server, "first", "one")
		d.want(server, "first", "one")

		// A service account's key is a password of many lines.
		key := "{\n\t\"key\": \"é" + strings.Repeat("k", 8000) + "\"\n}"
		d.store(server, "_json_key", key)
		d.want(server, "_json_key", key)

		d.store(server, "<token>", "identity")
		d.want(server, "<token>", "identity")
		d.wantList(map[string]string{server: "<token>"})

		sandbox.Must(t, client.Erase(d.program, server))
		d.wantNone(server)
		d.wantList(nil)
	})
}

func TestDockerSpellingsAreOneKey(t *testing.T) {
	t.Parallel()
	withDockerClient(t, func(t *testing.T, d dockerClient) {
		const stored = "https://Registry.Example.com/v2/"
		d.store(stored, "user", "secret")
		for _, same := range []string{
			"registry.example.com", "REGISTRY.example.com", "registry.example.com:443",
			"https://registry.example.com/", "http://registry.example.com", "https://registry.example.com/v1/",
		} {
			d.want(same, "user", "secret")
		}
		for _, other := range []string{"registry.example.com:5000", "example.com", "registry.example.com.example.net"} {
			d.wantNone(other)
		}
		d.wantList(map[string]string{stored: "user"})

		sandbox.Must(t, client.Erase(d.program, "registry.example.com"))
		d.wantList(nil)
	})
}

func TestDockerHubKeysStayApart(t *testing.T) {
	t.Parallel()
	withDockerClient(t, func(t *testing.T, d dockerClient) {
		const hub = "https://index.docker.io/v1/"
		keys := map[string]string{hub: "user", hub + "access-token": "user", hub + "refresh-token": "user"}
		for key := range keys {
			d.store(key, "user", "secret of "+key)
		}
		for key := range keys {
			d.want(key, "user", "secret of "+key)
		}
		d.want("docker.io", "user", "secret of "+hub)
		d.wantList(keys)

		sandbox.Must(t, client.Erase(d.program, hub+"access-token"))
		delete(keys, hub+"access-token")
		d.wantList(keys)
	})
}
