package cli

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"keyward/helper"
	"keyward/helper/internal/fault"
	"keyward/helper/internal/importer"
	"keyward/helper/internal/shell"
	"keyward/helper/internal/wiring"
)

// planCarry reads what the displaced helpers hold, and puts into the report
// both what will be copied and what cannot be. The function it returns copies.
func (s *setupRun) planCarry(ctx context.Context, holders []wiring.Holder) (carry func() error, err error) {
	if holders == nil {
		return func() error { return nil }, nil
	}
	search := newImportSearch(ctx, s.h, s.env)
	for _, holder := range holders {
		if holder.Tool == wiring.Git {
			s.searchGitHelper(ctx, search, holder)
		} else {
			s.searchDocker(ctx, search, holder.Helper)
		}
	}
	if search.cancelled {
		return nil, context.Canceled
	}
	for _, problem := range search.found.Problems {
		s.report.warn("Not copied: %s%s", problemText(problem), onNextLine(fault.HintOf(problem.Err)))
	}
	s.describeCarry(ctx, search.found.Credentials)
	return func() error {
		_, err := s.h.Adopt(ctx, search.found.Credentials, helper.AdoptOptions{})
		return err
	}, nil
}

func (s *setupRun) searchGitHelper(ctx context.Context, search *importSearch, holder wiring.Holder) {
	var section *wiring.URLHelpers
	if holder.URL != "" {
		section = &wiring.URLHelpers{URL: holder.URL}
	}
	name, problems := wiring.HelperName(holder.Helper), len(search.found.Problems)
	search.configuredGitHelper(ctx, holder.Helper, section)
	switch {
	case name == "gh":
		search.usualFiles(ctx, importer.GH)
	case name == "oauth":
		s.report.warn("git-credential-oauth will no longer sign you in. Use: keyward login HOST")
	case len(search.found.Problems) > problems:
		s.report.warn("git will no longer ask %s, so you may have to sign in again.", name)
	case name != "store":
		s.report.warn("%s cannot list its logins, so only those for well-known and configured hosts are copied. "+
			"For another host, sign in again, or run:\nkeyward import git-helper=%s --host HOST", name, shell.Word(name))
	}
}

func (s *setupRun) searchDocker(ctx context.Context, search *importSearch, name string) {
	switch {
	case name == "":
		for _, path := range importer.Usual(importer.Docker, s.env.getenv) {
			search.file(ctx, path, importer.Docker)
		}
	case slices.Contains([]string{"ecr-login", "gcloud", "gcr", "acr", "acr-env"}, name):
		s.report.warn("%s makes short-lived tokens, which cannot be copied. To keep it for a registry, add this to docker's config.json:\n"+
			`"credHelpers": {"REGISTRY": %[1]q}`, name)
	default:
		search.dockerHelper(ctx, name)
	}
}

func (s *setupRun) describeCarry(ctx context.Context, found []importer.Credential) {
	// If the store is yet to be chosen it cannot be read, and holds nothing to clash with.
	preview, _ := s.h.Adopt(ctx, found, helper.AdoptOptions{DryRun: true})
	var copies, files []string
	for i, credential := range found {
		adoption := helper.Adoption{Outcome: helper.Imported}
		if i < len(preview) {
			adoption = preview[i]
		}
		switch adoption.Outcome {
		case helper.Imported:
			copies = append(copies, fmt.Sprintf("%s, from %s", credential, s.machine.Short(credential.Place.Source)))
		case helper.Conflict:
			s.report.warn("keyward has another secret for %s than %s has, and will use its own. To replace it, say no and first run:\nkeyward import --overwrite",
				credential, s.machine.Short(credential.Place.Source))
		case helper.Skipped:
			s.report.warn("Not copied: %s: %s", credential, adoption.Note)
		}
		if file := shell.Word(filepath.ToSlash(credential.Place.Source)); credential.Place.Line > 0 && !slices.Contains(files, file) {
			files = append(files, file)
		}
	}
	if copies != nil {
		s.report.Changes = append(s.report.Changes, "Copy "+counted(len(copies), "login")+" into keyward:\n"+strings.Join(copies, "\n"))
	}
	// The files are named, since git's config will no longer lead to them.
	if files != nil {
		s.report.Notes = append(s.report.Notes, "The plaintext copies stay, so that an undo loses nothing. "+
			"To delete them later:\nkeyward import --remove "+strings.Join(files, " "))
	}
}

func onNextLine(text string) string {
	if text == "" {
		return ""
	}
	return "\n" + text
}
