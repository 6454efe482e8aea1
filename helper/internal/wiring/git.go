package wiring

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"keyward/helper/internal/fault"
	"keyward/helper/internal/gitconfig"
	"keyward/helper/internal/shell"
)

// gitFile is the global file that git reads last, and so the one whose end overrides the rest.
func (m *Machine) gitFile() string {
	if named := m.getenv("GIT_CONFIG_GLOBAL"); named != "" {
		return absolute(named)
	}
	home := m.gitHome()
	classic := filepath.Join(home, ".gitconfig")
	xdg := filepath.Join(cmp.Or(m.getenv("XDG_CONFIG_HOME"), filepath.Join(home, ".config")), "git", "config")
	if !exists(classic) && exists(xdg) {
		return xdg
	}
	return classic
}

func (m *Machine) gitHome() string {
	if share := m.getenv("HOMEDRIVE") + m.getenv("HOMEPATH"); runtime.GOOS == "windows" && exists(filepath.Join(share, ".gitconfig")) {
		return cmp.Or(m.getenv("HOME"), share)
	}
	return cmp.Or(m.getenv("HOME"), m.home)
}

// planGit leaves every existing line alone, and starts the list afresh at the end of the file.
func (m *Machine) planGit(ctx context.Context, plan *Plan, at place, request Request) error {
	entries, err := gitconfig.List(ctx)
	if err != nil {
		return fault.New(fault.Usage, "%w", err).WithHint("keyward needs git 2.9 or later, with settings that `git config --list` can read")
	}
	f, err := readFile(m.gitFile())
	if err != nil {
		return err
	}
	entries = slices.DeleteFunc(entries, func(e gitconfig.Entry) bool {
		if e.File == "" && e.Section == "credential" && e.Name == "helper" && !IsKeyward(e) {
			plan.warn("The environment (GIT_CONFIG_COUNT or GIT_CONFIG_PARAMETERS) changes git's helpers, and overrides any file.")
		}
		return e.File == ""
	})
	helpers, before := ReadGitHelpers(entries), markedLines(f.text)
	stale := helpers.followOriginals(entries, before)
	kept, displaced := sortHelpers(helpers, f, request.Hosts)
	settled := !stale && len(helpers.Everywhere) == 1 && len(displaced) == 0 && !slices.ContainsFunc(kept, func(list URLHelpers) bool {
		return !list.Alone || list.Joined != nil
	})

	var lines, shown []string
	// A user who has named keyward in their own words keeps those words.
	if ownWords := settled && !slices.Contains(before, resetLine) && m.reaches(helpers.Everywhere[0].Value, at); !ownWords {
		lines, shown = helperLines(gitCommand(at.program), kept), helperLines(gitCommand(at.program), withoutSecrets(kept))
	}
	for _, list := range kept {
		if lines != nil {
			list.File = f.path // where it is repeated
		}
		plan.note("git goes on using %s for %s. To use keyward there, run:\n%s",
			cmp.Or(HelperNames(list.Helpers), "no helper"), list.Label(), m.UnsetAdvice(list.File, list.URL, ""))
	}
	named := len(helpers.Everywhere) == 1 && helpers.Everywhere[0].Value == gitCommand(at.program)
	listChanges := lines != nil && (!settled || !named)
	pathLines, newPaths := pathSections(entries, before, request.PathHosts)
	if !listChanges && newPaths == nil && countOf(before, pathLine) == countOf(pathLines, pathLine) {
		return nil
	}
	if lines != nil {
		displaced = append(displaced, m.conditionalHelpers(ctx, plan, entries)...)
	}
	plan.add(plan.markStep(Git, f, append(lines, pathLines...), append(shown, pathLines...)),
		"%s (%s)", describeGit(listChanges, named, displaced, newPaths), m.Short(f.path))
	for _, entry := range displaced {
		if holder := (Holder{Tool: Git, Helper: entry.Value, URL: entry.Subsection}); !slices.Contains(plan.Displaced, holder) {
			plan.Displaced = append(plan.Displaced, holder)
		}
	}
	return nil
}

// UnsetAdvice is the command that takes the helpers for a URL, or for every host, out of a file.
// With a name, it takes out that helper alone.
func (m *Machine) UnsetAdvice(file, url, name string) string {
	scope := "--file " + shell.Word(filepath.ToSlash(file))
	if samePath(file, m.gitFile()) {
		scope = "--global"
	}
	if strings.Contains(url, "@") {
		return "git config " + scope + " --edit" // the URL may hold a password
	}
	command := "git config " + scope + " --unset-all " + shell.Word(strings.TrimSuffix("credential."+url, ".")+".helper")
	switch name {
	case "":
		return command
	case inlineScript:
		name = "^!"
	}
	return command + " " + shell.Word(name)
}

// reaches reports whether a helper will run this keyward once the plan is applied.
func (m *Machine) reaches(value string, at place) bool {
	program := helperProgram(value)
	if program == linkName(Git) {
		return m.onPath(filepath.Dir(m.linkPath(at, Git)))
	}
	if !filepath.IsAbs(program) {
		program = m.lookPath(program)
	}
	return m.lasts(program)
}

func describeGit(listChanges, named bool, displaced []gitconfig.Entry, newPaths []string) string {
	var parts []string
	switch {
	case !listChanges:
	case len(displaced) > 0:
		parts = append(parts, "use keyward in place of "+HelperNames(displaced))
	case named:
		parts = append(parts, "follow your changes to the helpers for single URLs")
	default:
		parts = append(parts, "use keyward")
	}
	if newPaths != nil {
		parts = append(parts, "tell keyward which repository it wants on "+strings.Join(newPaths, ", "))
	}
	return "Make git " + cmp.Or(strings.Join(parts, ", and "), "stop sending repository paths that keyward no longer needs")
}

func countOf(lines []string, line string) int {
	return len(slices.DeleteFunc(slices.Clone(lines), func(other string) bool { return other != line }))
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}
