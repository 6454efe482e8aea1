package commands

import (
	"net/http"
	"testing"
	"time"

	"keyward/integration/internal/sandbox"
)

func TestBazel(t *testing.T) {
	w := newWorld(t)
	get := func(uri string) sandbox.Result {
		return w.Command("bazel-credential-keyward", "get").Stdin(`{"uri":"` + uri + `"}`).Env("KEYWARD_INTERACTIVE=always").Run()
	}
	get("https://" + host).OK().Prints("{}\n").Says("keyward login")
	sandbox.Equal(t, "browsers opened", len(w.Opened()), 0)

	token := w.signIn("alice", host)
	for _, uri := range []string{"https://" + host + "/a.tar.gz?x=1", "grpcs://" + host + "/build.bazel.remote.execution.v2.Capabilities", "grpcs://" + host + ":443"} {
		reply := decode[struct {
			Headers http.Header
			Expires time.Time
		}](t, get(uri).OK())
		sandbox.Equal(t, "the header for "+uri, reply.Headers.Get("Authorization"), "Bearer "+token)
		sandbox.Equal(t, "an expiry", reply.Expires.After(time.Now()), true)
	}
	for _, uri := range []string{"http://" + host, "grpc://" + host, "grpcs://" + host + ":9092", "https://other.example.com"} {
		get(uri).OK().Prints("{}\n").Hides("keyward")
	}
	get("").Exits(sandbox.ExitUsage).Prints("")
	w.Run("bazel-credential-keyward", "store").Exits(sandbox.ExitUsage).Prints("")
}
