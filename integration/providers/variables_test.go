package providers

import (
	"net/http"
	"testing"

	"keyward/integration/internal/sandbox"
)

func TestGitHubVariablesGoToTheirOwnHosts(t *testing.T) {
	w := newWorld(t)
	w.configure("named.example.com", `provider = "github"`,
		`[hosts."http://plain.example.com"]`, `provider = "github"`,
		`[hosts."off.ghe.com"]`, `env_tokens = false`,
		`[hosts."own.example.com"]`, `token_env = "OWN_TOKEN"`,
		`[hosts."api.githubcopilot.com"]`, `token_env = "OWN_TOKEN"`)
	for name, value := range map[string]string{
		"GH_TOKEN": "first", "GITHUB_TOKEN": "second", "GH_ENTERPRISE_TOKEN": "enterprise", "OWN_TOKEN": "own", "GH_HOST": "variable.example.com",
	} {
		w.Setenv(name, value)
	}
	for address, want := range map[string]string{
		"https://github.com":             "first",
		"https://gist.github.com":        "first",
		"https://octo.ghe.com":           "first",
		"https://named.example.com":      "enterprise",
		"https://variable.example.com":   "enterprise",
		"https://own.example.com":        "own",
		"https://api.githubcopilot.com":  "own",
		"https://off.ghe.com":            "",
		"http://github.com":              "",
		"https://github.com:8443":        "",
		"https://github.com.example.com": "",
		"https://pages.github.com":       "",
		"https://gitlab.com":             "",
		"http://variable.example.com":    "",
		"http://plain.example.com":       "",
		"https://stranger.example.com":   "",
	} {
		sandbox.Equal(t, "the token for "+address, w.get(address, `wwwauth[]=Basic realm="GitHub"`).OK().Field("password"), want)
	}
	w.Setenv("GH_TOKEN", "")
	sandbox.Equal(t, "the token with GH_TOKEN empty", w.token("github.com"), "second")
}

func TestGitHubVariableBeatsALoginAndIsNeverSaved(t *testing.T) {
	w := newWorld(t)
	github := w.gitHubCom()
	forge := w.forge("github.com", github.accepts)
	stored, ambient := github.handMade("alice"), github.handMade("bob")
	w.Setenv("GH_TOKEN", ambient)
	w.paste(stored, "github").OK().Says("GH_TOKEN is set")

	w.clone("github.com").OK()
	sandbox.Equal(t, "git's user name", lastUser(forge.Gate), "x-access-token")
	github.revoke(ambient)
	w.clone("github.com").Fails().Says("rejected the token in GH_TOKEN").Hides(ambient)
	w.keyward("api", "api.github.com/user").Exits(sandbox.ExitRefused).Says("GH_TOKEN")

	w.Unsetenv("GH_TOKEN")
	sandbox.Equal(t, "the method of all that is stored", w.status("github").Method, "token")
	sandbox.Equal(t, "the token", w.token("github"), stored)
}

func TestCopilotRejectionNamesThePermission(t *testing.T) {
	w := newWorld(t)
	token := w.gitHubCom().handMade("alice")
	w.handle("api.githubcopilot.com/", func(rw http.ResponseWriter, _ *http.Request) { rw.WriteHeader(http.StatusUnauthorized) })
	w.paste(token, "github").OK()
	w.keyward("api", "api.githubcopilot.com/models").Exits(sandbox.ExitRefused).Says(`"Copilot Requests" permission`)
	sandbox.Equal(t, "the token, which GitHub still accepts,", w.token("github"), token)

	w.Setenv("GITHUB_TOKEN", token)
	w.keyward("api", "api.githubcopilot.com/models").Exits(sandbox.ExitRefused).Says("GITHUB_TOKEN").Says("Copilot Requests")
}
