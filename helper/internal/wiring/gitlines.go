package wiring

import (
	"path/filepath"
	"slices"
	"strings"

	"keyward/helper/internal/gitconfig"
	"keyward/helper/internal/shell"
	"keyward/helper/internal/target"
)

const (
	resetLine = "\thelper ="
	pathLine  = "\tuseHttpPath = true"
)

// gitCommand names the program by its path. For a bare name git would start a
// second git to look it up, and an editor's git may not have the user's PATH.
func gitCommand(program string) string {
	program = filepath.ToSlash(program)
	if word := shell.Word(program); word != program {
		return "!" + word + " git"
	}
	return program + " git"
}

func helperLines(command string, kept []URLHelpers) []string {
	lines := []string{"[credential]", resetLine, "\thelper = " + gitValue(command)}
	for _, list := range kept {
		lines = append(lines, list.lines()...)
	}
	return lines
}

func (u URLHelpers) lines() []string {
	lines := []string{gitSection(u.URL), resetLine}
	for _, entry := range u.Helpers {
		lines = append(lines, "\thelper = "+gitValue(entry.Value))
	}
	return lines
}

// withoutSecrets returns lists as a message may show them.
func withoutSecrets(lists []URLHelpers) (shown []URLHelpers) {
	for _, list := range lists {
		if list.Label() != list.URL {
			list.URL = "...@" + list.Label()
		}
		list.Helpers = slices.Clone(list.Helpers)
		for i, helper := range list.Helpers {
			if mayHoldSecret(helper.Value) {
				list.Helpers[i].Value = "(" + HelperName(helper.Value) + ", as you have it now)"
			}
		}
		shown = append(shown, list)
	}
	return shown
}

// pathSections turns useHttpPath on where the user's own settings do not. added names the hosts for which that is new.
func pathSections(entries []gitconfig.Entry, before []string, hosts []target.Target) (lines, added []string) {
	for _, host := range hosts {
		section, sends := gitSection(host.URL()), SendsPath(entries, host)
		if !sends {
			added = append(added, host.String())
		}
		if !sends || strings.Contains(strings.Join(before, "\n"), section+"\n"+pathLine) {
			lines = append(lines, section, pathLine)
		}
	}
	return lines, added
}

func gitSection(url string) string { return "[credential " + gitQuote(url) + "]" }

func gitValue(value string) string {
	if strings.ContainsAny(value, "\"\\#;\n\t") || strings.TrimSpace(value) != value || strings.Contains(value, "  ") {
		return gitQuote(value)
	}
	return value
}

func gitQuote(text string) string {
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`).Replace(text) + `"`
}
