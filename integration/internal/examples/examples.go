// Package examples runs the examples of a Markdown page, so that the page cannot drift.
//
// A fenced block marked "console" is a terminal session. A line that begins with
// "$ " is a command, which goes on after a final backslash. It runs in bash and
// must succeed, and the lines below it are all that it prints, on either stream.
// In those, "..." stands for any text within a line or, alone, for any lines;
// and a date with a time stands for any other.
//
// A block of any kind below the comment <!-- append to PATH --> is added to that
// file of the user's home. Other blocks are left alone, so an example that cannot
// run goes in one marked "sh". Blocks run in order, and share the home but no shell.
package examples

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"keyward/integration/internal/sandbox"
)

// step is a command with its output, or else text for a file.
type step struct {
	line          int
	command, file string
	text          string
}

// Run runs a page's examples as u, and fails if it has none.
func Run(t *testing.T, u *sandbox.User, page string) {
	t.Helper()
	markdown, err := os.ReadFile(page)
	sandbox.Must(t, err)
	steps, err := parse(string(markdown))
	if err != nil || len(steps) == 0 {
		t.Fatalf("%s has no examples that can run (%v)", page, err)
	}
	for _, s := range steps {
		if s.file != "" {
			u.WriteFile(s.file, u.ReadFile(s.file)+s.text)
			continue
		}
		result := u.Run("bash", "-o", "pipefail", "-c", "exec 2>&1\n"+s.command)
		if result.Code != 0 || !matches(s.text, result.Stdout) {
			t.Fatalf("%s:%d: the page shows\n$ %s%s\nbut it exited %d and printed\n%s", page, s.line, s.command, s.text, result.Code, result.Stdout)
		}
	}
}

var (
	fence     = regexp.MustCompile("(?ms)^(?:<!-- append to (\\S+) -->\n)?```(\\w*)\n(.*?)^```$")
	timestamp = regexp.MustCompile(`\d{4}-\d\d-\d\d(T[\d:]+Z| \d\d:\d\d \S+)`)
	// waiting is what keyward says whenever a busy machine makes it wait a second.
	waiting = regexp.MustCompile(`(?m)^Waiting for .*\.\.\.\n`)
)

func parse(markdown string) ([]step, error) {
	var steps []step
	for _, at := range fence.FindAllStringSubmatchIndex(markdown, -1) {
		kind, body := markdown[at[4]:at[5]], markdown[at[6]:at[7]]
		line := strings.Count(markdown[:at[6]], "\n") + 1
		switch {
		case at[2] >= 0:
			steps = append(steps, step{line: line, file: markdown[at[2]:at[3]], text: body})
		case kind != "console":
		case !strings.HasPrefix(body, "$ "):
			return nil, fmt.Errorf("line %d: a console block must begin with a command", line)
		default:
			steps = append(steps, parseSession(body, line)...)
		}
	}
	return steps, nil
}

func parseSession(body string, line int) []step {
	var steps []step
	for text := range strings.Lines(body) {
		last := len(steps) - 1
		switch {
		case strings.HasPrefix(text, "$ "):
			steps = append(steps, step{line: line, command: text[2:]})
		case strings.HasSuffix(steps[last].command, "\\\n"):
			steps[last].command += text
		default:
			steps[last].text += text
		}
		line++
	}
	return steps
}

func matches(shown, printed string) bool {
	var pattern strings.Builder
	for line := range strings.Lines(timestamp.ReplaceAllString(shown, "TIME")) {
		if strings.TrimSpace(line) == "..." {
			pattern.WriteString(`(.*\n)*`)
		} else {
			pattern.WriteString(strings.ReplaceAll(regexp.QuoteMeta(line), `\.\.\.`, `.*`))
		}
	}
	if printed != "" && !strings.HasSuffix(printed, "\n") {
		printed += "\n"
	}
	printed = timestamp.ReplaceAllString(waiting.ReplaceAllString(printed, ""), "TIME")
	return regexp.MustCompile(`\A` + pattern.String() + `\z`).MatchString(printed)
}
