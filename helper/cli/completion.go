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
)

// Each script only asks `keyward __complete`, so none goes stale with an upgrade.
//
//go:embed completions
var completionScripts embed.FS

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish,powershell" help:"One of ${enum}."`
}

func (*completionCommand) Help() string {
	return `Examples:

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

// completeCommand prints what may follow the words that have been typed in full.
// The shell picks those that begin like the word under the cursor.
type completeCommand struct {
	Words []string `arg:"" optional:""`
}

func (c *completeCommand) Run(_ context.Context, env *environment) error {
	parser, err := newParser(env, func(int) {})
	if err != nil {
		return err
	}
	for _, word := range candidates(env, parser.Model.Node, c.Words) {
		fmt.Fprintln(env.stdout, word)
	}
	return nil
}

func candidates(env *environment, node *kong.Node, typed []string) []string {
	var pending *kong.Flag
	given := 0
	for _, word := range typed {
		child := slices.IndexFunc(node.Children, func(n *kong.Node) bool { return n.Name == word })
		switch {
		case word == "--":
			return nil
		case word == "=": // bash splits --flag=value here
		case pending != nil:
			pending = nil
		case strings.HasPrefix(word, "-"):
			pending = flagWithValue(node, word)
		case child >= 0:
			node = node.Children[child]
		default:
			given++
		}
	}
	if pending != nil {
		return valuesOf(env, pending.Value)
	}
	words := []string{"--help"}
	for _, child := range node.Children {
		if !child.Hidden {
			words = append(words, child.Name)
		}
	}
	if given < len(node.Positional) {
		words = append(words, valuesOf(env, node.Positional[given])...)
	}
	for _, flag := range node.Flags {
		if !flag.Hidden && flag.Name != "help" {
			words = append(words, "--"+flag.Name)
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
func valuesOf(env *environment, value *kong.Value) []string {
	switch {
	case value.Enum != "":
		return value.EnumSlice()
	case value.Flag != nil && value.Flag.PlaceHolder == "BACKEND":
		return helper.BackendNames()
	case value.Name == "provider":
		return provider.Names()
	case value.Name != "target":
		return nil
	}
	targets := provider.Names()
	if h, err := env.helper(); err == nil {
		for _, rule := range h.Config().Rules {
			targets = append(targets, rule.Target.String())
		}
	}
	return targets
}
