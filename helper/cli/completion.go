package cli

import (
	"context"
	"embed"
	"fmt"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"keyward/helper"
	"keyward/helper/internal/provider"
	"keyward/helper/internal/shell"
)

// Each script only asks `keyward __complete`, so none goes stale with an upgrade.
//
//go:embed completions
var completionScripts embed.FS

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish,powershell" help:"bash, zsh, fish or powershell."`
}

func (*completionCommand) Help() string {
	return `Put the line for your shell in its start-up file.

Examples:

	source <(keyward completion bash)
	source <(keyward completion zsh)
	keyward completion fish | source
	keyward completion powershell | Out-String | Invoke-Expression`
}

func (c *completionCommand) Run(_ context.Context, env *environment) error {
	script, err := completionScripts.ReadFile("completions/" + c.Shell)
	if err == nil {
		_, err = env.stdout.Write(script)
	}
	return err
}

// completeCommand prints the words that could stand under the cursor. The first
// argument is "word=" and what has been typed of that word, since some shells
// drop an empty argument; the words before it follow.
type completeCommand struct {
	Words []string `arg:""`
}

func (c *completeCommand) Run(_ context.Context, env *environment) error {
	parser, err := newParser(env, func(int) {})
	if err != nil {
		return err
	}
	current, typed := strings.TrimPrefix(c.Words[0], "word="), c.Words[1:]
	var lead string
	if flag, _, ok := strings.Cut(current, "="); ok && strings.HasPrefix(flag, "--") {
		lead, typed = flag+"=", append(typed, flag)
	}
	words := candidates(env, parser.Model.Node, typed, strings.TrimPrefix(current, lead))
	slices.Sort(words)
	for _, word := range slices.Compact(words) {
		// A shell puts the word on the command line as it is, and a config can hold anything.
		if strings.HasPrefix(lead+word, current) && isPlain(lead+word) {
			fmt.Fprintln(env.stdout, lead+word)
		}
	}
	return nil
}

func isPlain(word string) bool {
	word = strings.ReplaceAll(word, "=", "")
	return shell.Word(word) == word
}

// candidates returns nothing where the shell should offer files.
func candidates(env *environment, node *kong.Node, typed []string, current string) []string {
	var pending *kong.Flag
	given := 0
	for _, word := range typed {
		child := slices.IndexFunc(node.Children, func(n *kong.Node) bool { return n.Name == word })
		switch {
		case pending != nil:
			pending = nil
		case word == "--":
			return nil
		case strings.HasPrefix(word, "-"):
			pending = flagWithValue(node, word)
		case child >= 0:
			node = node.Children[child]
		case given < len(node.Positional) && node.Positional[given].Passthrough:
			return nil // the rest belongs to another program
		default:
			given++
		}
	}
	var words []string
	switch {
	case pending != nil:
		return valuesOf(env, pending.Value, current)
	case strings.HasPrefix(current, "-"):
		words = []string{"--help"}
		for _, flag := range node.Flags {
			if !flag.Hidden {
				words = append(words, "--"+flag.Name)
			}
		}
	case given < len(node.Positional):
		return valuesOf(env, node.Positional[given], current)
	default:
		for _, child := range node.Children {
			if !child.Hidden {
				words = append(words, child.Name)
			}
		}
	}
	return words
}

func flagWithValue(node *kong.Node, word string) *kong.Flag {
	for _, flag := range node.Flags {
		if !flag.IsBool() && (word == "--"+flag.Name || word == "-"+string(flag.Short)) {
			return flag
		}
	}
	return nil
}

// valuesOf never opens the store, which could prompt in the middle of a keystroke.
func valuesOf(env *environment, value *kong.Value, current string) []string {
	switch {
	case value.Enum != "":
		return value.EnumSlice()
	case value.Flag != nil && value.Flag.PlaceHolder == "BACKEND":
		return helper.BackendNames()
	case value.Name == "provider":
		return provider.Names()
	}
	h, err := env.helper()
	if err != nil {
		return nil
	}
	var words []string
	switch name, _, named := strings.Cut(current, "="); {
	case value.Name == "target":
		return knownTargets(h)
	case value.Name == "env" && named:
		for _, text := range knownTargets(h) {
			words = append(words, name+"="+text)
		}
	case value.Name == "account":
		for _, rule := range h.Config().Rules {
			words = append(words, rule.Host.Account)
		}
	}
	return words
}

// knownTargets returns the config's hosts, and each provider that stands for a host, with that host.
func knownTargets(h *helper.Helper) []string {
	var targets []string
	for _, name := range provider.Names() {
		if t, _, err := h.ParseTarget(name); err == nil {
			targets = append(targets, name, t.String())
		}
	}
	for _, rule := range h.Config().Rules {
		targets = append(targets, rule.Target.String())
	}
	return targets
}
