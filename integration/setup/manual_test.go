package setup_test

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"keyward/integration/internal/sandbox"
)

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	t.Parallel()
	tree := os.DirFS("../..")
	pages, err := fs.Glob(tree, "docs/*.md")
	sandbox.Must(t, err)
	var linked []string
	for _, page := range append(pages, "README.md") {
		for _, match := range regexp.MustCompile(`\]\(([^):]+)\)`).FindAllStringSubmatch(prose(t, tree, page), -1) {
			file, anchor, _ := strings.Cut(match[1], "#")
			target := page
			if file != "" {
				target = path.Join(path.Dir(page), file)
				linked = append(linked, target)
			}
			if _, err := fs.Stat(tree, target); err != nil {
				t.Errorf("%s links to %s, which is missing", page, target)
			} else if anchor != "" && !slices.Contains(anchors(prose(t, tree, target)), anchor) {
				t.Errorf("%s links to %s, which has no heading #%s", page, target, anchor)
			}
		}
	}
	for _, page := range pages {
		if !slices.Contains(linked, page) {
			t.Errorf("nothing links to %s", page)
		}
	}
}

// prose returns a page without its blocks of code.
func prose(t *testing.T, tree fs.FS, page string) string {
	t.Helper()
	text, err := fs.ReadFile(tree, page)
	sandbox.Must(t, err)
	return regexp.MustCompile("(?ms)^```.*?^```").ReplaceAllString(string(text), "")
}

// anchors names a page's headings as GitHub does.
func anchors(text string) (names []string) {
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)$`).FindAllStringSubmatch(text, -1) {
		words := regexp.MustCompile(`[^\pL\pN _-]`).ReplaceAllString(strings.ToLower(heading[1]), "")
		names = append(names, strings.ReplaceAll(words, " ", "-"))
	}
	return names
}
