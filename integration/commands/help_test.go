package commands

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"

	"keyward/integration/internal/sandbox"
)

// allCommands reads every command, with its subcommands, off the help.
func allCommands(w *world, parent string) (names []string) {
	help := w.keyward(append(strings.Fields(parent), "--help")...).OK().Stdout
	for _, match := range regexp.MustCompile(`(?m)^  ([a-z]+(?: [a-z]+)?)  +[A-Z]`).FindAllStringSubmatch(help, -1) {
		names = slices.Concat(names, []string{match[1]}, allCommands(w, match[1]))
	}
	return names
}

func TestEveryCommandHasExamplesAndJSON(t *testing.T) {
	w := newWorld(t)
	// These print another program's format, or nothing.
	noJSON := []string{"exec", "api", "completion", "file", "git", "docker", "kube", "goauth", "bazel"}
	commands := allCommands(w, "")
	sandbox.Equal(t, "the walk reaches subcommands", slices.Contains(commands, "file lock") && slices.Contains(commands, "status"), true)
	for _, command := range commands {
		words := strings.Fields(command)
		help := w.keyward(append(words, "--help")...).OK()
		_, examples, _ := strings.Cut(help.Stdout, "Examples:")
		if examples, _, _ = strings.Cut(examples, "\nFlags:"); !strings.Contains(examples, "keyward") {
			t.Errorf("%s has no examples", command)
		}
		// A flag in an example must be one that the command has.
		for _, use := range regexp.MustCompile(`keyward `+command+` ([^|\n]*)`).FindAllStringSubmatch(examples, -1) {
			own, _, _ := strings.Cut(use[1], " -- ")
			for _, flag := range regexp.MustCompile(`--[a-z-]+`).FindAllString(own, -1) {
				if command != "file" && !regexp.MustCompile(`(?m)^ +(-\w, )?`+flag+`\b`).MatchString(help.Stdout) {
					t.Errorf("an example of %s has the unknown flag %s", command, flag)
				}
			}
		}
		if !slices.Contains(noJSON, words[0]) && !strings.Contains(help.Stdout, "--json") {
			t.Errorf("%s has no --json", command)
		}
		w.keyward(append([]string{"help"}, words...)...).OK().Prints(help.Stdout)
		if command != "git" && command != "docker" { // their protocols say how to answer an unknown action
			w.keyward(append(words, "--no-such-flag")...).Exits(sandbox.ExitUsage).Prints("").Says("see: keyward.* --help")
		}
	}
}

// everyday are command lines that have something to print.
var everyday = []string{
	"login " + host, "status --check", "token " + host, "doctor", "setup --dry-run", "import --dry-run",
	"migrate --to file", "version", "logout other.example.com",
}

func TestJSONIsAloneOnStandardOutput(t *testing.T) {
	w, _ := withAPI(t)
	for _, line := range everyday {
		if result := w.keyward(strings.Fields(line + " --json")...); !json.Valid([]byte(result.Stdout)) {
			t.Errorf("stdout is not JSON\n%v", result)
		}
	}
}

func TestNoColor(t *testing.T) {
	w, _ := withAPI(t)
	w.Setenv("CI", "true") // no questions
	coloured := regexp.MustCompile("\x1b\\[[0-9;]*m")
	w.onTerminal("keyward status --check").Run().Says(coloured.String())
	w.onTerminal("keyward token nowhere.example.com").Run().Says(coloured.String())
	lines := slices.Clone(everyday)
	for _, command := range allCommands(w, "") {
		lines = append(lines, command+" --help", command+" --no-such-flag x")
	}
	script := "{ keyward " + strings.Join(lines, "; keyward ") + "; }"
	if result := w.onTerminal(script).Env("NO_COLOR=1").Run(); coloured.MatchString(result.Stderr) {
		t.Errorf("colour in spite of NO_COLOR\n%v", result)
	}
	w.Run("sh", "-c", script).Hides("\x1b")
}
