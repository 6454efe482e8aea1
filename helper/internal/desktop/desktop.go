// Package desktop tells whether the user has a screen, and opens their browser.
package desktop

import (
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"time"
	"unicode"

	"keyward/helper/internal/fault"
)

const passphraseVariable = "KEYWARD_PASSPHRASE"

// failureWait is how long an opener gets to fail. Some run for as long as the browser does.
const failureWait = 150 * time.Millisecond

// OverSSH reports whether this is an SSH login.
func OverSSH(getenv func(string) string) bool {
	return getenv("SSH_CONNECTION") != "" || getenv("SSH_CLIENT") != "" || getenv("SSH_TTY") != ""
}

// HasDisplay reports whether a window that keyward opened would be seen.
func HasDisplay(getenv func(string) string) bool { return hasDisplay(runtime.GOOS, getenv) }

func hasDisplay(goos string, getenv func(string) string) bool {
	if goos == "windows" || goos == "darwin" {
		return !OverSSH(getenv)
	}
	return getenv("DISPLAY") != "" || getenv("WAYLAND_DISPLAY") != "" || underWSL(getenv) && !OverSSH(getenv)
}

func underWSL(getenv func(string) string) bool {
	return getenv("WSL_DISTRO_NAME") != "" || getenv("WSL_INTEROP") != ""
}

// OpenURL shows an http or https address in the browser, and does not wait for it.
func OpenURL(getenv func(string) string, address string) error {
	if !isWebAddress(address) {
		return fault.New(fault.Other, "refusing to open an address that is not a plain http or https URL")
	}
	var err error
	if browser := strings.TrimSpace(getenv("BROWSER")); browser != "" {
		err = launch(browser, address)
	} else {
		err = openDefault(getenv, address)
	}
	if err != nil {
		return fault.New(fault.Other, "cannot open a browser: %w", err).
			WithHint("open the address yourself, or set BROWSER to a program that takes a URL")
	}
	return nil
}

// isWebAddress also refuses spaces and quotes, which Windows would read as the end of an argument.
func isWebAddress(address string) bool {
	u, err := url.Parse(address)
	return err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Hostname() != "" &&
		!strings.ContainsFunc(address, func(r rune) bool { return r == '"' || unicode.IsSpace(r) || unicode.IsControl(r) })
}

// launch starts a program that outlives keyward. It gets none of the standard
// streams: git waits until they close, and reads one as the answer.
func launch(program string, args ...string) error {
	cmd := exec.Command(program, args...)
	cmd.SysProcAttr = detached()
	cmd.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return strings.EqualFold(name, passphraseVariable)
	})
	if err := cmd.Start(); err != nil {
		return err
	}
	exited := make(chan error, 1)
	go func() { exited <- cmd.Wait() }()
	select {
	case err := <-exited:
		if err != nil {
			return fmt.Errorf("%s: %w", program, err)
		}
	case <-time.After(failureWait):
	}
	return nil
}
