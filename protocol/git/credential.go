// Package git speaks git's credential helper protocol, as git-credential(1)
// describes it: key=value lines, ended by a blank line or the end of the stream.
//
// Requests and replies have one form, so [Read] and [Write] serve a helper and
// a caller of helpers alike. Values are bytes and need not be UTF-8, but none
// holds a CR, LF or NUL in either direction.
//
// Newer attributes count only after their capability was announced. A helper
// gives its reply those capabilities of the request that it means to use, and
// Write leaves out whatever the other side would not understand:
//
//	request, err := git.Read(os.Stdin)
//	...
//	err = git.Write(os.Stdout, git.Credential{
//		Capabilities: request.Capabilities,
//		Username:     new("oauth2"),
//		Password:     new(token),
//	})
package git

import "time"

// maxLine is git's documented limit on a line, with its newline.
const maxLine = 65535

// Capabilities are the extensions that one side has announced (git 2.46).
type Capabilities struct {
	// AuthType allows authtype, credential and ephemeral.
	AuthType bool
	// State allows state[] and continue.
	State bool
}

// names returns the capabilities as they are spelled on the wire.
func (c Capabilities) names() []string {
	var names []string
	if c.AuthType {
		names = append(names, "authtype")
	}
	if c.State {
		names = append(names, "state")
	}
	return names
}

// Credential is a request or a reply. A zero field is an absent attribute.
type Credential struct {
	Capabilities Capabilities

	Protocol string
	// Host includes the port, if there is one.
	Host string
	Path string

	// Username and Password are nil when absent, which is not the same as empty.
	Username *string
	Password *string
	// PasswordExpiry is password_expiry_utc, in whole seconds. Zero means never.
	PasswordExpiry    time.Time
	OAuthRefreshToken string

	// AuthType and Credential, joined by a space, are the Authorization header.
	AuthType   string
	Credential string
	// Ephemeral asks helpers not to save Credential.
	Ephemeral bool

	// State comes back to the helper in git's next request.
	State []string
	// Continue makes git answer a 401 with another get instead of an erase.
	Continue bool

	// WWWAuth holds the server's WWW-Authenticate headers, in order.
	WWWAuth []string
	// Quit stops git from asking other helpers or the user.
	Quit bool
}

// announced returns c without the attributes whose capability is missing.
func (c Credential) announced() Credential {
	if !c.Capabilities.AuthType {
		c.AuthType, c.Credential, c.Ephemeral = "", "", false
	}
	if !c.Capabilities.State {
		c.State, c.Continue = nil, false
	}
	return c
}
