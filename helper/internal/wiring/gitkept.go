package wiring

import (
	"context"
	"path/filepath"
	"slices"
	"strings"

	"keyward/helper/internal/gitconfig"
	"keyward/helper/internal/shell"
	"keyward/helper/internal/target"
)

// sortHelpers decides which helpers go. One that the user chose for a single
// URL stays, since many make tokens on demand, unless keyward's config claims that host.
func sortHelpers(helpers GitHelpers, f file, claimed []target.Target) (kept []URLHelpers, displaced []gitconfig.Entry) {
	displaced = append(displaced, helpers.Everywhere...)
	for _, list := range helpers.ByURL {
		// Keeping a list means repeating it, which must not move a password to another file.
		private := slices.ContainsFunc(list.Helpers, func(e gitconfig.Entry) bool {
			return !samePath(e.File, f.path) && (mayHoldSecret(e.Value) || list.Label() != list.URL)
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

// mayHoldSecret reports whether a helper is a script, or has an argument that
// names a secret or looks like one.
func mayHoldSecret(value string) bool {
	const shortestToken = 20
	_, arguments, _ := strings.Cut(strings.ToLower(value), " ")
	names := func(word string) bool { return strings.Contains(arguments, word) }
	looksRandom := func(word string) bool {
		return len(word) >= shortestToken && strings.ContainsAny(word, "0123456789") && !strings.ContainsAny(word, `/\`)
	}
	return HelperName(value) == inlineScript ||
		slices.ContainsFunc([]string{"passw", "token", "secret", "credential="}, names) ||
		slices.ContainsFunc(strings.Fields(arguments), looksRandom)
}

// followOriginals replaces each list that an earlier setup repeated by the
// user's own, which it hides. changed is true if one was edited or removed since.
func (g *GitHelpers) followOriginals(entries []gitconfig.Entry, marked []string) (changed bool) {
	lastReset := 0
	for i, e := range entries {
		if e.Section == "credential" && e.Subsection == "" && e.Name == "helper" && e.Value == "" {
			lastReset = i
		}
	}
	originals, block := ReadGitHelpers(entries[:lastReset]).ByURL, strings.Join(marked, "\n")+"\n"
	var lists []URLHelpers
	for _, list := range g.ByURL {
		i := slices.IndexFunc(originals, func(original URLHelpers) bool { return original.URL == list.URL })
		switch repeated := list.lines(); {
		case !list.Alone || !strings.Contains(block, strings.Join(repeated, "\n")+"\n"):
			lists = append(lists, list)
		case i < 0:
			changed = true
		default:
			list.Helpers = originals[i].Helpers
			lists, changed = append(lists, list), changed || !slices.Equal(list.lines(), repeated)
		}
	}
	g.ByURL = lists
	return changed
}

// conditionalHelpers finds those in includeIf files, which git shows only inside some repositories.
func (m *Machine) conditionalHelpers(ctx context.Context, plan *Plan, entries []gitconfig.Entry) (all []gitconfig.Entry) {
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
		helpers := found.Everywhere
		for _, list := range found.ByURL {
			helpers = append(helpers, list.Helpers...)
		}
		if helpers = slices.DeleteFunc(helpers, IsKeyward); len(helpers) > 0 {
			plan.warn("The repositories that include %s lose their own helper (%s), and get the same accounts as all others. "+
				"To give them another, run:\ngit config --file %s credential.username NAME",
				m.Short(path), HelperNames(helpers), shell.Word(filepath.ToSlash(path)))
		}
		all = append(all, helpers...)
	}
	return all
}
