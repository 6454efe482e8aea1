package commands

import (
	"fmt"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"keyward/integration/internal/intranet"
	"keyward/integration/internal/sandbox"
)

const crates = "crates.example.com"

// useCargo steps around rustup's stand-in, which finds no toolchain in a new home.
func useCargo(t *testing.T, u *sandbox.User) {
	t.Helper()
	rustup := filepath.Join(filepath.Dir(sandbox.Require(t, "cargo")), "rustup")
	cargo, err := exec.Command(rustup, "which", "cargo").Output()
	for _, pair := range u.Environ() {
		if path, ok := strings.CutPrefix(pair, "PATH="); ok && err == nil {
			u.Setenv("PATH", filepath.Dir(string(cargo))+string(filepath.ListSeparator)+path)
		}
	}
}

// serveCrates runs a private sparse index of one crate, and returns the last Authorization that it saw.
func serveCrates(network *intranet.Network) func() string {
	var seen atomic.Pointer[string]
	network.Serve(crates, http.HandlerFunc(func(reply http.ResponseWriter, r *http.Request) {
		seen.Store(new(r.Header.Get("Authorization")))
		switch {
		case r.Header.Get("Authorization") == "":
			reply.WriteHeader(http.StatusUnauthorized)
		case r.URL.Path == "/index/config.json":
			fmt.Fprintf(reply, `{"dl":"https://%s/dl","api":"https://%[1]s","auth-required":true}`, crates)
		default:
			fmt.Fprintf(reply, `{"name":"widget","vers":"1.0.0","deps":[],"features":{},"cksum":"%064d"}`+"\n", 0)
		}
	}))
	return func() string { return *seen.Load() }
}

func TestCargo(t *testing.T) {
	w := newWorld(t)
	useCargo(t, w.User)
	w.addRule(crates)
	presented := serveCrates(intranet.Join(t, w.User))
	w.WriteFile(".cargo/config.toml", "[registries.corp]\nindex = 'sparse+https://"+crates+"/index/'\ncredential-provider = 'keyward'\n")
	w.WriteFile("Cargo.toml", "[package]\nname = 'app'\nversion = '0.1.0'\n[dependencies]\nwidget = {version = '1', registry = 'corp'}\n")
	w.WriteFile("src/lib.rs", "")
	resolve := func() sandbox.Result { return w.Run("cargo", "generate-lockfile") }
	resolve().Fails().Says("keyward login " + crates)

	w.Command("cargo", "login", "--registry", "corp").Env("KEYWARD_INTERACTIVE=always").Run().OK().Says("Signed in to crates.example.com as tester")
	resolve().OK()
	token := w.keyward("token", crates).OK().Line()
	sandbox.Equal(t, "a login's header", presented(), "Bearer "+token)

	w.Command("cargo", "login", "--registry", "corp").Stdin("registrys-own\n").Run().OK()
	resolve().OK()
	sandbox.Equal(t, "the header after cargo login", presented(), "registrys-own")
	w.keyward("status", crates).OK().Shows("crates.example.com/index\n", "what cargo stored")
	w.Git("get", "url=https://"+crates+"/index").Run().OK().Hides("registrys-own")

	w.Run("cargo", "logout", "--registry", "corp").OK()
	sandbox.Equal(t, "the login outlives Cargo's own token", w.provider.Accepts(token), true)
	w.signIn("other", crates, "--account", "other")
	w.Run("cargo", "logout", "--registry", "corp").OK().Says("as tester, here and at the server")
	sandbox.Equal(t, "who is left", w.accounts(), "other*")

	w.Command("cargo", "login", "--registry", "corp").Stdin("registrys-own\n").Run().OK()
	w.keyward("logout", crates).OK().Says("what cargo stored")
	w.Run("cargo", "logout", "--registry", "corp").OK().Says("not currently logged in")
}

// askCargo sends one request as Cargo does.
func (w *world) askCargo(kind, index, more string) sandbox.Result {
	w.t.Helper()
	request := fmt.Sprintf(`{"v":1,"kind":%q,"operation":"read","registry":{"index-url":%q}%s}`+"\n", kind, index, more)
	return w.Command("keyward", "--cargo-plugin").Stdin(request).Run().OK()
}

func TestCargoIndexesOnAForgeGetNoLogin(t *testing.T) {
	w := newWorld(t)
	w.addConfig(`[hosts."forge.example.com"]`, `provider = "gitea"`, `token_env = "KEY"`,
		`registries = ["forge.example.com", "forge.example.com/me/index"]`)
	w.Setenv("KEY", "forge-secret")
	w.Setenv("GH_TOKEN", "forge-secret")
	token := w.signIn("alice", host)
	const cratesIO = "https://github.com/rust-lang/crates.io-index"
	for _, index := range []string{
		cratesIO, "sparse+https://index.crates.io/", "https://" + host + "/me/index", "https://forge.example.com/me/index",
		"sparse+https://forge.example.com/anyone/index/raw/branch/main/", "sparse+https://raw.githubusercontent.com/anyone/index/main/",
		"sparse+http://forge.example.com/me/index/",
	} {
		w.askCargo("get", index, "").Hides("forge-secret", token).Shows(`"not-found"`)
		w.askCargo("logout", index, "").Shows(`"not-found"`)
	}
	w.askCargo("get", cratesIO, `,"args":["github.com"]`).Hides("forge-secret").Shows("no arguments")
	w.askCargo("get", "sparse+https://forge.example.com/unlisted/", "").Says(`under "registries"`)

	w.askCargo("login", cratesIO, `,"token":"crates-own"`).Shows(`"Ok"`)
	w.askCargo("get", cratesIO, "").Shows(`"token":"crates-own"`)
	w.askCargo("get", "https://github.com/anyone/index", "").Shows(`"not-found"`)
	w.askCargo("rotate", cratesIO, "").Shows("operation-not-supported")
}

func TestCargoHeaderForEachKindOfKey(t *testing.T) {
	t.Parallel()
	for provider, want := range map[string]string{"gitea": "Bearer key", "azure-devops": "Basic OmtleQ==", "": "key"} {
		t.Run(provider, func(t *testing.T) {
			w := newWorld(t)
			w.addConfig(`[hosts."`+crates+`"]`, `token_env = "KEY"`, `registries = ["cdn.example.com/index"]`)
			if provider != "" {
				w.addConfig(`provider = "` + provider + `"`)
			}
			w.Setenv("KEY", "key")
			w.askCargo("get", "sparse+https://cdn.example.com/index/", "").Shows(`"token":"` + want + `"`)
		})
	}
}
