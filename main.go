// Keyward is one credential helper for git, docker and other tools. It keeps
// secrets in the system's own store, renews tokens, and signs in on a miss.
package main

import (
	"os"
	"path/filepath"
	"strings"

	"keyward/helper/cli"
)

func main() {
	args := os.Args[1:]
	// Run as TOOL-credential-keyward, it is "keyward TOOL".
	name := strings.TrimSuffix(strings.ToLower(filepath.Base(os.Args[0])), ".exe")
	if tool, ok := strings.CutSuffix(name, "-credential-keyward"); ok {
		args = append([]string{tool}, args...)
	}
	os.Exit(cli.Run(args))
}
