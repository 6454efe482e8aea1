package importer

import (
	"slices"
	"strings"
)

const netrcSpace = " \t\r\n\v\f"

// netrcWord is a keyword or a value. It never spans lines.
type netrcWord struct {
	text             string
	line, start, end int
	unclosed         bool
}

type netrcScanner struct {
	text     string
	at, line int
}

func isNetrcKeyword(word string) bool {
	return slices.Contains([]string{"machine", "default", "macdef", "login", "password", "account", "port", "protocol"}, strings.ToLower(word))
}

// keyword returns the next word that is not in a comment.
func (s *netrcScanner) keyword() (netrcWord, bool) {
	for s.skipSpace(); strings.HasPrefix(s.text[s.at:], "#"); s.skipSpace() {
		s.restOfLine()
	}
	word := s.word()
	return word, word.end > word.start
}

// value returns the word after a keyword. On the same line that is any word, as
// a password may start with "#". On a later line, a keyword shows that the value
// was left out; taking it would give the next machine's password to this one.
func (s *netrcScanner) value() (netrcWord, bool) {
	before := *s
	if s.skipSpace(); s.line == before.line && s.at < len(s.text) {
		return s.word(), true
	}
	if word, found := s.keyword(); found && !isNetrcKeyword(s.text[word.start:word.end]) {
		return word, true
	}
	*s = before
	return netrcWord{}, false
}

// skipMacro passes a macro's name and its body, which ends at a blank line.
func (s *netrcScanner) skipMacro() {
	s.restOfLine()
	for strings.TrimSpace(s.restOfLine()) != "" {
		continue
	}
}

func (s *netrcScanner) restOfLine() string {
	line, _, ended := strings.Cut(s.text[s.at:], "\n")
	if s.at += len(line); ended {
		s.at++
		s.line++
	}
	return line
}

func (s *netrcScanner) skipSpace() {
	rest := strings.TrimLeft(s.text[s.at:], netrcSpace)
	s.line += strings.Count(s.text[s.at:len(s.text)-len(rest)], "\n")
	s.at = len(s.text) - len(rest)
}

// word reads up to a space, or a string in double quotes with curl's escapes.
func (s *netrcScanner) word() netrcWord {
	word := netrcWord{line: s.line, start: s.at}
	rest := s.text[s.at:]
	length := strings.IndexAny(rest, netrcSpace)
	if length < 0 {
		length = len(rest)
	}
	if word.text = rest[:length]; strings.HasPrefix(rest, `"`) {
		word.text, length, word.unclosed = unquoteNetrc(rest)
	}
	s.at += length
	word.end = s.at
	return word
}

func unquoteNetrc(text string) (value string, length int, unclosed bool) {
	var unquoted []byte
	escaped := false
	for length = 1; length < len(text) && text[length] != '\n'; length++ {
		switch b := text[length]; {
		case escaped:
			if i := strings.IndexByte("nrt", b); i >= 0 {
				b = "\n\r\t"[i]
			}
			unquoted, escaped = append(unquoted, b), false
		case b == '\\':
			escaped = true
		case b == '"':
			return string(unquoted), length + 1, false
		default:
			unquoted = append(unquoted, b)
		}
	}
	return "", length, true
}
