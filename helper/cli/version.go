package cli

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
)

// version is set by the linker in a release.
var version string

// buildVersion falls back on what the go command has stamped from the checkout.
func buildVersion() string {
	if version != "" {
		return strings.TrimPrefix(version, "v")
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return strings.TrimPrefix(info.Main.Version, "v")
	}
	return "devel"
}

type versionCommand struct{ jsonFlag }

func (*versionCommand) Help() string {
	return "Examples:\n\n\tkeyward version\n\tkeyward version --json"
}

func (c *versionCommand) Run(_ context.Context, env *environment) error {
	build := struct {
		Version string `json:"version"`
		Go      string `json:"go"`
		OS      string `json:"os"`
		Arch    string `json:"arch"`
	}{buildVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH}
	if c.JSON {
		return env.writeJSON(build)
	}
	_, err := fmt.Fprintf(env.stdout, "keyward %s (%s, %s/%s)\n", build.Version, build.Go, build.OS, build.Arch)
	return err
}
