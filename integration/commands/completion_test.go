package commands

import (
	"fmt"
	"strings"
	"testing"

	"keyward/integration/internal/sandbox"
)

// completions pairs a line with the last word that one Tab must make of it.
var completions = [][2]string{
	{"keyward stat", "status"},
	{"keyward file pass", "passphrase"},
	{"keyward status --ch", "--check"},
	{"keyward token git.e", "git.example.com"},
	{"keyward token anth", "anthropic"},
	{"keyward token ports.example.com:8", "ports.example.com:8443"},
	{"keyward token http:", "http://127.0.0.1:8080"},
	{"keyward token ports.example.com:8443 --hea", "--header"},
	{"keyward login --flow dev", "device"},
	{"keyward login --flow=dev", "--flow=device"},
	{"keyward logout -a wo", "work"},
	{"keyward migrate --to sec", "secretservice"},
	{"keyward exec -e T=ports", "T=ports.example.com:8443"},
	{"keyward exec -e T=x cat some-f", "some-file"},
	{"keyward completion z", "zsh"},
}

func withCompletions(t *testing.T) *world {
	t.Helper()
	w := newWorld(t, `[hosts."ports.example.com:8443"]`, `account = "work"`, `[hosts."http://127.0.0.1:8080"]`, `account = "wo; rm"`)
	w.WriteFile("some-file", "")
	return w
}

func TestCompletionByTab(t *testing.T) {
	t.Parallel()
	for shell, start := range map[string]string{"bash": "bash --norc -i", "zsh": "zsh -f -i"} {
		t.Run(shell, func(t *testing.T) {
			w := withCompletions(t)
			sandbox.Require(t, shell)
			session := w.onTerminal("exec " + start).Start()
			// Each prompt is numbered, so that no keys are typed ahead of it.
			session.Type("source <(keyward completion " + shell + "); PS1=ready$((0)):\r")
			for i, c := range completions {
				session.Await(fmt.Sprintf("ready%d:", i))
				session.Type(fmt.Sprintf("%s\t\x01PS1=ready$((%d)):; echo >line \r", c[0], i+1))
				session.Await(fmt.Sprintf("ready%d:", i+1))
				if words := strings.Fields(w.ReadFile("line")); words[len(words)-1] != c[1] {
					t.Errorf("%q became %q, want it to end in %s", c[0], words, c[1])
				}
			}
			session.Type("exit\r")
			session.Wait().OK()
		})
	}
}

func TestCompletionInFish(t *testing.T) {
	w := withCompletions(t)
	// fish would otherwise start a process to read every manual page.
	w.WriteFile(".local/share/fish/generated_completions/none", "")
	for _, c := range completions {
		offered := w.Run("fish", "-c", "keyward completion fish | source; complete -C $argv[1]", c[0]).OK().Line()
		sandbox.Equal(t, c[0], strings.Fields(offered)[0], c[1])
	}
}

func TestCompletionSurvivesABadConfig(t *testing.T) {
	w := newWorld(t, "not TOML")
	w.keyward("__complete", "word=", "token").OK().Prints("")
	w.keyward("__complete", "word=tok").OK().Prints("token\n")
	w.keyward("completion", "powershell").OK().Shows("Register-ArgumentCompleter")
}
