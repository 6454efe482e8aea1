package wiring

import (
	"slices"
	"strings"
)

// Each line is marked, not just the block, because git puts a new setting into
// the last section of its name, which may be one of these.
const (
	mark    = " # keyward setup"
	heading = "# To take these lines out: keyward setup --undo"
)

// markedLines returns the lines that setup added, without their marks.
func markedLines(text string) (lines []string) {
	for line := range strings.Lines(text) {
		if bare, ok := strings.CutSuffix(strings.TrimRight(line, "\r\n"), mark); ok {
			lines = append(lines, bare)
		}
	}
	return lines
}

// withMarked adds lines to the end of a text.
func withMarked(text string, lines []string) string {
	if len(lines) == 0 {
		return text
	}
	newline := newlineOf(text)
	if unended(text) {
		text += newline
	}
	return text + heading + newline + strings.Join(lines, mark+newline) + mark + newline
}

// withoutMarked is the inverse of withMarked. A marked header stays, unmarked,
// if the user has put settings of their own below it.
func withoutMarked(text string, wasUnended bool) string {
	lines := slices.Collect(strings.Lines(text))
	var kept strings.Builder
	endedWithOurs := false
	for i, line := range lines {
		endedWithOurs = isOurs(line)
		if !endedWithOurs {
			kept.WriteString(line)
		} else if isHeader(line) && opensWithUsersSetting(lines[i+1:]) {
			kept.WriteString(strings.Replace(line, mark, "", 1))
		}
	}
	if text = kept.String(); wasUnended && endedWithOurs {
		return strings.TrimSuffix(text, newlineOf(strings.TrimSuffix(text, "\n")))
	}
	return text
}

func opensWithUsersSetting(lines []string) bool {
	for _, line := range lines {
		if isHeader(line) {
			break
		}
		if line = strings.TrimSpace(line); line != "" && !isOurs(line) && line[0] != '#' && line[0] != ';' {
			return true
		}
	}
	return false
}

func isOurs(line string) bool {
	line = strings.TrimRight(line, "\r\n")
	return line == heading || strings.HasSuffix(line, mark)
}

func isHeader(line string) bool { return strings.HasPrefix(strings.TrimSpace(line), "[") }

func unended(text string) bool { return text != "" && !strings.HasSuffix(text, "\n") }

func newlineOf(text string) string {
	if strings.Contains(text, "\r\n") {
		return "\r\n"
	}
	return "\n"
}

// markStep returns the step that makes lines the marked lines of a file.
// shown stands for them in a message.
func (p *Plan) markStep(tool Tool, f file, lines, shown []string) func() error {
	own := withoutMarked(f.text, p.record.Files[f.path].Unended)
	return func() error {
		return p.record.edit(f, origin{Tool: tool, Unended: unended(own)}, withMarked(own, lines),
			"add these lines to it yourself: "+strings.ReplaceAll(strings.Join(shown, " / "), "\t", ""))
	}
}
