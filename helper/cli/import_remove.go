package cli

import (
	"context"
	"fmt"
	"slices"

	"keyward/helper"
	"keyward/helper/internal/dockerconfig"
	"keyward/helper/internal/fault"
	"keyward/helper/internal/gitconfig"
	"keyward/helper/internal/importer"
	"keyward/helper/internal/target"
	"keyward/helper/internal/wiring"
)

// importRemoval is what --remove came to for one file.
type importRemoval struct {
	path    string
	removed int
	// kept counts the imported entries that are still there, and why says why.
	kept int
	why  error
}

func (c *importCommand) removeImported(ctx context.Context, s *importSearch, adoptions []helper.Adoption) ([]importRemoval, error) {
	var removals []importRemoval
	for _, file := range s.files {
		var imported []importer.Credential
		for _, adoption := range adoptions {
			if adoption.Outcome.Stored() && adoption.Place.Source == file.Path && adoption.Place.Line > 0 {
				imported = append(imported, adoption.Credential)
			}
		}
		if imported == nil {
			continue
		}
		removal, err := c.removeFrom(ctx, s, file, imported)
		if err != nil {
			return removals, err
		}
		removals = append(removals, removal)
	}
	return removals, nil
}

func (c *importCommand) removeFrom(ctx context.Context, s *importSearch, file *importer.File, imported []importer.Credential) (importRemoval, error) {
	removal, going := importRemoval{path: file.Path}, imported
	if needed, why := s.stillNeeded(file); slices.ContainsFunc(imported, needed) {
		agreed, err := c.agrees(ctx, s.h, c.Force, fmt.Sprintf("%s: %v. Remove them all the same?", file.Path, why))
		switch {
		case err != nil:
			return removal, err
		case !agreed:
			going, removal.why = slices.DeleteFunc(slices.Clone(imported), needed), why
		case c.Force:
			s.h.Console().Warn("%s: %v", file.Path, why)
		}
	}
	if c.DryRun || len(going) == 0 {
		removal.removed, removal.kept = len(going), len(imported)-len(going)
		return removal, nil
	}
	// A question may have stood open for minutes, so the store is read once more.
	readBack, err := s.h.Adopt(ctx, going, helper.AdoptOptions{DryRun: true})
	if err != nil {
		return removal, err
	}
	var safe []importer.Credential
	for _, adoption := range readBack {
		if adoption.Outcome == helper.AlreadyThere {
			safe = append(safe, adoption.Credential)
		}
	}
	if slices.ContainsFunc(safe, s.copiesToPlaintext) {
		s.h.Console().Warn("git's store helper is still on, and will write these in plaintext again; run: keyward setup --git")
	}
	removal.removed, err = file.Remove(safe)
	switch removal.kept = max(len(imported)-removal.removed, 0); {
	case err != nil:
		removal.why = err
	case removal.removed < len(going):
		removal.why = fault.New(fault.Other, "the file or the store has changed meanwhile").WithHint("run the import again")
	}
	return removal, nil
}

// stillNeeded tells which of a file's credentials a program would be left without, and why.
func (s *importSearch) stillNeeded(file *importer.File) (needed func(importer.Credential) bool, why error) {
	const anyway = "add --force to remove them all the same"
	always := func(importer.Credential) bool { return true }
	switch file.Format {
	case importer.GitCredentials:
		return func(c importer.Credential) bool {
				return !slices.ContainsFunc(gitHelpersFor(s.gitSettings, c.Target), wiring.IsKeyward)
			},
			fault.New(fault.Other, "git does not ask keyward for these yet").WithHint("run: keyward setup --git; or %s", anyway)
	case importer.Docker:
		config, err := dockerconfig.Load(file.Path)
		return func(c importer.Credential) bool { return err != nil || config.HelperFor(c.Target) == "" },
			fault.New(fault.Other, "docker does not ask keyward for these yet").WithHint("run: keyward setup --docker; or %s", anyway)
	case importer.Netrc:
		return always, fault.New(fault.Other, "curl, pip, go and others read these here, and do not ask keyward").WithHint(anyway)
	case importer.GH:
		return always, fault.New(fault.Other, "gh does not ask keyward, and would be signed out").
			WithHint("%s; gh then runs as: keyward exec --env GH_TOKEN=github -- gh", anyway)
	default:
		return always, fault.New(fault.Other, "the program that wrote these does not ask keyward, and would be signed out").WithHint(anyway)
	}
}

func gitHelpersFor(settings []gitconfig.Entry, t target.Target) []gitconfig.Entry {
	all := wiring.ReadGitHelpers(settings)
	helpers := all.Everywhere
	for _, section := range all.ByURL {
		switch {
		case !section.Covers([]target.Target{t.Origin()}):
		case section.Alone:
			helpers = slices.Concat(section.Helpers, section.Joined)
		default:
			helpers = slices.Concat(helpers, section.Helpers)
		}
	}
	return helpers
}

// copiesToPlaintext reports whether git would give the credential to its store helper again.
func (s *importSearch) copiesToPlaintext(c importer.Credential) bool {
	return c.Password != nil && slices.ContainsFunc(gitHelpersFor(s.gitSettings, c.Target), func(helper gitconfig.Entry) bool {
		return wiring.HelperName(helper.Value) == "store"
	})
}
