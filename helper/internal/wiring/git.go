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
	"keyward/helper/internal/target"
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
	kept, displaced := sortHelpers(helpers, f, request.Hosts)
	settled := len(helpers.Everywhere) == 1 && len(displaced) == 0 && !slices.ContainsFunc(kept, func(list URLHelpers) bool {
		return !list.Alone || list.Joined != nil
	})

	var lines []string
	// A user who has named keyward in their own words keeps those words.
	if ownWords := settled && !slices.Contains(before, resetLine) && m.reaches(helpers.Everywhere[0].Value, at); !ownWords {
		lines = helperLines(gitCommand(at.program), kept)
	}
	for _, list := range kept {
		if lines != nil {
			list.File = f.path // where it is repeated
		}
		plan.note("git goes on using %s for %s. To use keyward there, run:\n%s",
			cmp.Or(HelperNames(list.Helpers), "no helper"), list.Label(), m.UnsetAdvice(list.File, list.URL, ""))
	}
	listChanges := lines != nil && (!settled || helpers.Everywhere[0].Value != gitCommand(at.program))
	pathLines, newPaths := pathSections(entries, before, request.PathHosts)
	if !listChanges && newPaths == nil && countOf(before, pathLine) == countOf(pathLines, pathLine) {
		return nil
	}
	if lines != nil {
		displaced = append(displaced, m.conditionalHelpers(ctx, entries)...)
	}
	plan.add(plan.markStep(Git, f, append(lines, pathLines...)), "%s (%s)", describeGit(listChanges, displaced, newPaths), m.Short(f.path))
	for _, entry := range displaced {
		if holder := (Holder{Tool: Git, Helper: entry.Value, URL: entry.Subsection}); !slices.Contains(plan.Displaced, holder) {
			plan.Displaced = append(plan.Displaced, holder)
		}
	}
	return nil
}

// sortHelpers decides which helpers go. One that the user chose for a single
// URL stays, since many make tokens on demand, unless keyward's config claims that host.
func sortHelpers(helpers GitHelpers, f file, claimed []target.Target) (kept []URLHelpers, displaced []gitconfig.Entry) {
	displaced = append(displaced, helpers.Everywhere...)
	for _, list := range helpers.ByURL {
		// Keeping a list means repeating it, which must not move a password to another file.
		private := slices.ContainsFunc(list.Helpers, func(e gitconfig.Entry) bool {
			return !samePath(e.File, f.path) && (HelperName(e.Value) == inlineScript || list.Label() != list.URL)
		})
		switch {
		case private || list.Covers(claimed) && list.Helpers != nil || slices.ContainsFunc(list.Helpers, IsKeyward):
			displaced = append(displaced, list.Helpers...)
		case list.Helpers == nil && list.Joined != nil:
		default:
			kept = append(kept, list)
		}
	}
	return kept, slices.DeleteFunc(displaced, IsKeyward)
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

// conditionalHelpers finds those in includeIf files, which git shows only inside some repositories.
func (m *Machine) conditionalHelpers(ctx context.Context, entries []gitconfig.Entry) (helpers []gitconfig.Entry) {
	for _, entry := range entries {
		if entry.Section != "includeif" || entry.Name != "path" {
			continue
		}
		path := entry.Value
		if rest, ok := strings.CutPrefix(path, "~/"); ok {
			path = filepath.Join(m.gitHome(), rest)
		} else if !filepath.IsAbs(path) {
			path = filepath.Join(filepath.Dir(entry.File), path)
		}
		included, _ := gitconfig.ListFile(ctx, path) // git too passes over a missing file
		found := ReadGitHelpers(included)
		helpers = append(helpers, found.Everywhere...)
		for _, list := range found.ByURL {
			helpers = append(helpers, list.Helpers...)
		}
	}
	return slices.DeleteFunc(helpers, IsKeyward)
}

func describeGit(listChanges bool, displaced []gitconfig.Entry, newPaths []string) string {
	var parts []string
	if listChanges && len(displaced) > 0 {
		parts = append(parts, "use keyward in place of "+HelperNames(displaced))
	} else if listChanges {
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
