// Package gitconfig reads git's settings by running git, which alone knows its
// includes and URL matching. For those that keyward obeys, no git means no values.
package gitconfig

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
)

const gitWait = 5 * time.Second

// Interactive reports whether credential.interactive allows a sign-in.
func Interactive(ctx context.Context) bool {
	switch strings.ToLower(strings.TrimSpace(config(ctx, environment(), "--get", "credential.interactive"))) {
	case "false", "never", "no", "off", "0":
		return false
	}
	return true
}

// HTTPSettings is how git would reach one URL.
type HTTPSettings struct {
	// Proxy is nil when http.proxy is not set, and empty when it is set to none.
	Proxy *string
	// CAInfo is GIT_SSL_CAINFO, or else http.sslCAInfo.
	CAInfo string
}

// HTTP returns git's settings for a URL, from the system, global and command
// scopes. The repository in the current folder may have come from anyone, and
// must not pick the proxy and the authority that a refresh token passes through.
func HTTP(ctx context.Context, address string) HTTPSettings {
	settings := HTTPSettings{CAInfo: os.Getenv("GIT_SSL_CAINFO")}
	u, err := url.Parse(address)
	if err != nil {
		return settings
	}
	// A password or a query has no place on a command line.
	address = (&url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path, RawPath: u.RawPath}).String()
	env := append(environment(), "GIT_DIR="+os.DevNull)

	var caInfo string
	for entry := range strings.SplitSeq(config(ctx, env, "--get-urlmatch", "http", address), "\x00") {
		switch key, value, _ := strings.Cut(entry, "\n"); key {
		case "http.proxy":
			settings.Proxy = &value
		case "http.sslcainfo":
			caInfo = value
		}
	}
	if strings.HasPrefix(caInfo, "~") || strings.HasPrefix(caInfo, "%(") {
		caInfo = config(ctx, env, "--path", "--get-urlmatch", "http.sslcainfo", address)
	}
	settings.CAInfo = cmp.Or(settings.CAInfo, caInfo)
	return settings
}

// config returns the output of git config, or "" if that fails.
func config(ctx context.Context, env []string, args ...string) string {
	out, err := git(ctx, env, append([]string{"config", "--null"}, args...)...)
	if err != nil {
		return ""
	}
	return strings.TrimSuffix(out, "\x00")
}

// git returns git's output. Its error is the last thing that git said.
func git(ctx context.Context, env []string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, gitWait)
	defer cancel()
	cmd := exec.CommandContext(ctx, "git", args...)
	cmd.Env = env
	cmd.WaitDelay = time.Second
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && len(exit.Stderr) > 0 {
		said := strings.TrimSpace(string(exit.Stderr))
		err = errors.New(strings.TrimPrefix(said[strings.LastIndexByte(said, '\n')+1:], "fatal: "))
	}
	return string(out), err
}

// environment leaves out keyward's secret, and GIT_CONFIG, which only git config would obey.
func environment() []string {
	return slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(strings.ToUpper(variable), "=")
		return name == "KEYWARD_PASSPHRASE" || name == "GIT_CONFIG"
	})
}
