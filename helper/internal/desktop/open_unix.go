//go:build unix

package desktop

import (
	"cmp"
	"errors"
	"os/exec"
	"runtime"
	"syscall"
)

// openDefault tries each installed opener until one does not fail.
func openDefault(getenv func(string) string, address string) error {
	var failure error
	for _, opener := range openers(runtime.GOOS, getenv) {
		if _, err := exec.LookPath(opener[0]); err != nil {
			continue
		}
		err := launch(opener[0], append(opener[1:], address)...)
		if err == nil {
			return nil
		}
		failure = cmp.Or(failure, err)
	}
	return cmp.Or(failure, errors.New("no program that opens URLs, such as xdg-open, is installed"))
}

func openers(goos string, getenv func(string) string) [][]string {
	if goos == "darwin" {
		return [][]string{{"/usr/bin/open"}}
	}
	native := [][]string{{"xdg-open"}, {"gio", "open"}, {"x-www-browser"}}
	if !underWSL(getenv) {
		return native
	}
	// rundll32 hands the URL to the Windows browser with no shell to split it at "&".
	const handler = "url.dll,FileProtocolHandler"
	return append([][]string{
		{"rundll32.exe", handler},
		{"/mnt/c/Windows/System32/rundll32.exe", handler},
		{"wslview"},
	}, native...)
}

// detached puts the child in a session of its own, out of reach of Ctrl-C and a hang-up.
func detached() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setsid: true} }
