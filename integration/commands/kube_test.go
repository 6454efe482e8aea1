package commands

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"keyward/integration/internal/sandbox"

	"keyward/integration/internal/authserver"
	"keyward/integration/internal/intranet"
)

const cluster = "k8s.example.com"

func TestKubectl(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		version string
		idToken bool
	}{{"v1", false}, {"v1beta1", false}, {"v1", true}} {
		t.Run(fmt.Sprintf("%s,id_token=%t", c.version, c.idToken), func(t *testing.T) {
			w := newWorld(t)
			w.addRule(cluster, `scopes = ["openid"]`, fmt.Sprint("id_token = ", c.idToken))
			mux := http.NewServeMux()
			mux.HandleFunc("/token", func(reply http.ResponseWriter, r *http.Request) {
				fmt.Fprintln(reply, strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer "))
			})
			intranet.Join(t, w.User).Serve(cluster, mux)
			w.WriteFile(".kube/config", `
current-context: it
contexts: [{name: it, context: {cluster: it, user: it}}]
clusters: [{name: it, cluster: {server: "https://`+cluster+`"}}]
users:
- name: it
  user:
    exec: {apiVersion: client.authentication.k8s.io/`+c.version+`, command: keyward, args: [kube, `+cluster+`], interactiveMode: IfAvailable}
`)
			w.Run("kubectl", "get", "--raw", "/token").Fails().Says("keyward login " + cluster)
			w.AllowSignIn()
			sent := w.Run("kubectl", "get", "--raw", "/token").OK().Line()
			access := w.keyward("token", cluster).OK().Line()
			sandbox.Equal(t, "the access token was sent", sent == access, !c.idToken)
			sandbox.Equal(t, "a JWT was sent", strings.Count(sent, ".") == 2, c.idToken)
			sandbox.Equal(t, "sign-ins", w.provider.Counts().SignIns, 1)
		})
	}
}

func TestKubeReply(t *testing.T) {
	w := newWorld(t)
	w.addRule(cluster, "id_token = true")
	w.signIn("alice", host)
	reply := decode[struct {
		Status struct{ ExpirationTimestamp time.Time }
	}](t, w.keyward("kube", host).OK())
	sandbox.Equal(t, "an expiry, after which kubectl asks again", reply.Status.ExpirationTimestamp.After(time.Now()), true)
	w.Command("keyward", "kube", host).Env(`KUBERNETES_EXEC_INFO={"kind":"ExecCredential","apiVersion":"v0"}`).Run().Exits(sandbox.ExitUsage).Prints("")

	w.signIn("alice", cluster)
	w.keyward("kube", cluster).Fails().Prints("").Says("openid")
}

func TestAnIDTokenThatCannotBeRenewedSignsInAgain(t *testing.T) {
	w := newWorld(t, `scopes = ["openid"]`, "id_token = true")
	const expired = "e30.eyJleHAiOjF9.c2ln" // {"exp":1}
	w.nextTokenHas(authserver.Object{"id_token": expired})
	w.signIn("alice", host)
	withoutIDToken := authserver.Rewrite(func(body authserver.Object, _ http.Header) { delete(body, "id_token") })
	w.provider.Inject(authserver.Token, withoutIDToken, withoutIDToken)
	w.AllowSignIn()
	w.keyward("kube", host).OK().Hides(expired)
	sandbox.Equal(t, "sign-ins", w.provider.Counts().SignIns, 2)
}
