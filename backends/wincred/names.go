package wincred

import (
	"crypto/sha256"
	"fmt"
	"strings"
)

// Target names are for people to read, and Windows ignores their case. A hash of
// the exact key keeps them apart:
//
//	keyward:git/https://example.com #0123456789abcdef01234567
//	keyward:git/https://example.com #0123456789abcdef01234567 part 0123456789abcdef.1
const (
	maxShownRunes = 80
	hashSize      = 12
	hashMark      = " #"
	partMark      = " part "
)

// namespace starts the name of every entry of one store.
type namespace string

// shown is the readable start of a name. That of a prefix of a key is a prefix
// of that of the key, so it serves as a filter too.
func (ns namespace) shown(key string) string {
	runes := []rune(strings.ToValidUTF8(key, ""))
	// An asterisk is a wildcard to Windows.
	return string(ns) + ":" + strings.ReplaceAll(string(runes[:min(len(runes), maxShownRunes)]), "*", "_")
}

func (ns namespace) headName(key string) string {
	hash := sha256.Sum256([]byte(key))
	return fmt.Sprintf("%s%s%x", ns.shown(key), hashMark, hash[:hashSize])
}

// filter matches the entries of all keys that start with prefix, and maybe more.
func (ns namespace) filter(prefix string) string { return ns.shown(prefix) + "*" }

func isHeadName(target string) bool {
	at := strings.LastIndex(target, hashMark)
	return at >= 0 && isHex(target[at+len(hashMark):], hashSize)
}

func isHex(text string, size int) bool {
	return len(text) == 2*size && strings.Trim(text, "0123456789abcdef") == ""
}

// series is the parts that one Set wrote.
type series struct {
	head       string
	generation string
}

func partName(head, generation string, index int) string {
	return fmt.Sprintf("%s%s%s.%d", head, partMark, generation, index+1)
}

func parsePartName(target string) (of series, ok bool) {
	at := strings.LastIndex(target, partMark)
	if at < 0 || isHeadName(target) { // A key may itself look like the name of a part.
		return series{}, false
	}
	generation, _, _ := strings.Cut(target[at+len(partMark):], ".")
	of = series{head: target[:at], generation: generation}
	return of, isHeadName(of.head) && isHex(generation, generationSize)
}
