package target

import (
	"slices"
	"strings"
	"unicode"
)

// LooksLikeToken reports whether a name may be a secret in the wrong place, as
// in https://TOKEN@github.com. It tells random text from a long name, and can err both ways.
func LooksLikeToken(name string) bool {
	const shortest = 20
	if len(name) < shortest || strings.Contains(name, "@") {
		return false
	}
	has := func(kind func(rune) bool) bool { return strings.ContainsFunc(name, kind) }
	words := strings.FieldsFunc(name, func(r rune) bool { return !isAlphanumeric(r) })
	unbroken := slices.ContainsFunc(words, func(word string) bool { return len(word) >= shortest })
	return unbroken && (has(unicode.IsDigit) || has(unicode.IsUpper)) || has(unicode.IsDigit) && has(unicode.IsUpper) && has(unicode.IsLower)
}
