package importer

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// yamlEntry is one "key: value" line, with the keys above it.
type yamlEntry struct {
	path  []string
	value string
	line  int
	err   error
}

const maxYAMLDepth = 8

var errNotPlainYAML = errors.New(`it is not a plain "key: value" line, indented with spaces`)

// scanYAML reads nested mappings of one-line scalars, which is all that gh
// writes. A YAML library would compile its patterns at every start of keyward.
// Whatever is indented below a line that was not understood is left out.
func scanYAML(text string) []yamlEntry {
	type level struct {
		indent int
		key    string
		bad    bool
	}
	var entries []yamlEntry
	var above []level
	for i, line := range strings.Split(text, "\n") {
		content := strings.TrimSpace(line)
		if content == "" || content[0] == '#' || content == "---" || content == "{}" {
			continue
		}
		indent := len(line) - len(strings.TrimLeft(line, " "))
		if !strings.HasPrefix(line[indent:], content) {
			// After a tab, there is no telling whose setting this is.
			entries = append(entries, yamlEntry{path: []string{"", ""}, line: i + 1, err: errNotPlainYAML})
			continue
		}
		for len(above) > 0 && above[len(above)-1].indent >= indent {
			above = above[:len(above)-1]
		}
		if slices.ContainsFunc(above, func(l level) bool { return l.bad }) {
			continue
		}
		key, value, err := splitYAML(content)
		if last := len(entries) - 1; len(above) > maxYAMLDepth || last >= 0 && entries[last].value != "" && len(above) >= len(entries[last].path) {
			// This goes on with the value above, which therefore was not read whole.
			entries[last].err, above[len(above)-1].bad = errNotPlainYAML, true
			continue
		}
		above = append(above, level{indent, key, err != nil})
		entry := yamlEntry{value: value, line: i + 1, err: err}
		for _, l := range above {
			entry.path = append(entry.path, l.key)
		}
		entries = append(entries, entry)
	}
	return entries
}

func splitYAML(line string) (key, value string, err error) {
	if !utf8.ValidString(line) {
		return "", "", errNotUTF8
	}
	key, rest, ok := yamlScalar(line+" ", ": ")
	rest, isKey := strings.CutPrefix(strings.TrimSpace(rest), ":")
	if !ok || !isKey {
		return "", "", errNotPlainYAML
	}
	switch rest = strings.TrimSpace(rest); {
	case rest == "", rest == "{}", rest == "null", rest == "~", rest[0] == '#':
		return key, "", nil
	}
	value, rest, ok = yamlScalar(rest, " #")
	if rest = strings.TrimSpace(rest); !ok || rest != "" && rest[0] != '#' {
		return "", "", errNotPlainYAML
	}
	return key, value, nil
}

// yamlScalar reads a quoted string, or a plain one up to end.
func yamlScalar(text, end string) (value, rest string, ok bool) {
	switch text[0] {
	case '"':
		quoted, err := strconv.QuotedPrefix(text)
		value, _ = strconv.Unquote(quoted) // it fails only where QuotedPrefix did
		return value, text[len(quoted):], err == nil
	case '\'':
		return strings.Cut(text[1:], "'")
	case '{', '[', '&', '*', '!', '|', '>', '-', '?':
		return "", "", false
	}
	value, _, _ = strings.Cut(strings.ReplaceAll(text, "\t", " "), end)
	return strings.TrimSpace(value), text[len(value):], true
}
