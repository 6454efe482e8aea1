// Package target names the thing that a credential is for.
//
// Every spelling of a host passes through here once and comes out folded, so
// that the rest of keyward compares hosts with == and nothing looser.
package target

import (
	"net/url"
	"path"
	"strings"
	"unicode"
	"unicode/utf8"

	"keyward/helper/internal/fault"
)

// Target is a place on a server.
type Target struct {
	// Scheme is in lower case.
	Scheme string
	// Host is lower-case ASCII, with a port unless that is the scheme's default.
	Host string
	// Path is decoded, and has no slash at either end.
	Path string
}

// New folds the parts of a target as a protocol gives them. Only a client
// certificate, which git names by its path, may have no host.
func New(scheme, host, path string) (Target, error) {
	t := Target{Scheme: strings.ToLower(scheme), Path: strings.Trim(path, "/")}
	if !validScheme(scheme) {
		return Target{}, fault.New(fault.Usage, "the address has no valid scheme")
	}
	if !utf8.ValidString(path) || strings.ContainsFunc(path, unicode.IsControl) {
		return Target{}, fault.New(fault.Usage, "the address has a path that is not plain text")
	}
	if t.Scheme == "cert" && host == "" && t.Path != "" {
		return t, nil
	}
	var err error
	if t.Host, err = foldHost(t.Scheme, host); err != nil {
		return Target{}, err
	}
	return t, nil
}

// Parse reads a host, a host with a path, or a URL. No scheme means https.
// Its errors never repeat the text, which may hold a password.
func Parse(text string) (Target, error) {
	t, _, err := ParseWithUser(text)
	return t, err
}

// ParseWithUser is Parse, and also returns the name in "user@host".
func ParseWithUser(text string) (t Target, user string, err error) {
	text = strings.TrimSpace(text)
	if !strings.Contains(text, "://") {
		text = "https://" + text
	}
	u, err := url.Parse(text)
	if err != nil {
		return Target{}, "", fault.New(fault.Usage, "the address is not a host or a URL").
			WithHint("write it like git.example.com or https://git.example.com:8443")
	}
	t, err = New(u.Scheme, u.Host, u.Path)
	return t, u.User.Username(), err
}

// Origin returns the target without its path.
func (t Target) Origin() Target { return Target{Scheme: t.Scheme, Host: t.Host} }

// URL spells the target out, scheme included.
func (t Target) URL() string {
	if t.Path == "" {
		return t.Scheme + "://" + t.Host
	}
	return t.Scheme + "://" + t.Host + (&url.URL{Path: "/" + t.Path}).EscapedPath()
}

// String spells the target as a user would type it; Parse reads it back.
func (t Target) String() string { return strings.TrimPrefix(t.URL(), "https://") }

// Within reports whether t has rule's origin and lies at or below its path, by
// whole segments. Forges ignore case and a final ".git" in paths, so this does too.
func (t Target) Within(rule Target) bool {
	if t.Origin() != rule.Origin() {
		return false
	}
	return rule.Path == "" || strings.HasPrefix(foldPath(t.Path), foldPath(rule.Path))
}

// Secure reports whether a secret sent to t stays private on its way: it goes
// over TLS, or does not leave this machine.
func (t Target) Secure() bool {
	return t.Scheme == "https" || t.Scheme == "http" && t.Loopback()
}

// foldPath resolves dot segments as a server would, so "a/../b" is not within "a".
func foldPath(p string) string {
	return strings.TrimSuffix(strings.ToLower(path.Clean("/"+p)), ".git") + "/"
}

func validScheme(scheme string) bool {
	return scheme != "" && len(scheme) <= 32 && !strings.ContainsFunc(scheme, func(r rune) bool {
		return !isAlphanumeric(r) && !strings.ContainsRune("+-.", r)
	})
}
