package wiring

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"keyward/helper/internal/fault"
	"keyward/helper/internal/shell"
)

func (m *Machine) cargoFile() string {
	dir := absolute(cmp.Or(m.getenv("CARGO_HOME"), filepath.Join(m.home, ".cargo")))
	if legacy := filepath.Join(dir, "config"); exists(legacy) {
		return legacy
	}
	return filepath.Join(dir, "config.toml")
}

// planCargo lists keyward last, which Cargo asks first, and keeps the tokens in
// Cargo's own file working. Only an alias can name a path with spaces.
func (m *Machine) planCargo(plan *Plan, at place) error {
	f, err := readFile(m.cargoFile())
	if err != nil {
		return err
	}
	lines := []string{
		"[credential-alias]", "keyward = [" + strconv.Quote(at.program) + "]",
		"[registry]", `global-credential-providers = ["cargo:token", "keyward"]`,
	}
	if slices.Equal(markedLines(f.text), lines) {
		return nil
	}
	own := strings.TrimPrefix(withoutMarked(f.text, false), "\ufeff")
	if !isTOML(own) {
		return fault.New(fault.Usage, "%s is not valid TOML", f.path).WithHint("mend that file; any cargo command says where")
	}
	// TOML lets a table be opened only once.
	if !isTOML(withMarked(own, lines)) {
		intro := "For Cargo, merge these into the tables in " + m.Short(f.path) + ", with keyward last in the list:"
		plan.Snippets = append(plan.Snippets, Snippet{Tool: Cargo, Intro: intro, Lines: lines})
		return nil
	}
	plan.add(plan.markStep(Cargo, f, lines, lines), "Make Cargo ask keyward before its own credentials file (%s)", m.Short(f.path))
	return nil
}

func isTOML(text string) bool { return toml.Unmarshal([]byte(text), &struct{}{}) == nil }

func (m *Machine) bazelFile() string { return filepath.Join(m.home, ".bazelrc") }

func (m *Machine) planBazel(plan *Plan, at place) error {
	f, err := readFile(m.bazelFile())
	if err != nil {
		return err
	}
	lines := []string{"common --credential_helper=" + shell.Word(filepath.ToSlash(m.linkPath(at, Bazel)))}
	switch {
	case slices.Equal(markedLines(f.text), lines):
	case strings.Contains(withoutMarked(f.text, false), "credential_helper"):
		intro := "For Bazel, " + m.Short(f.path) + " names a helper already. To replace it, use this line; put HOST= before the path to limit it to one host:"
		plan.Snippets = append(plan.Snippets, Snippet{Tool: Bazel, Intro: intro, Lines: lines})
	default:
		plan.add(plan.markStep(Bazel, f, lines, lines), "Make Bazel use keyward (%s)", m.Short(f.path))
	}
	return nil
}

// kubectlSnippet is not a step, since only the user knows which cluster takes which login.
func kubectlSnippet(at place) Snippet {
	return Snippet{
		Tool:  Kubectl,
		Intro: "For kubectl, run these, with the host whose login your cluster accepts as HOST:",
		Lines: []string{
			"kubectl config set-credentials keyward --exec-command=" + shell.Word(filepath.ToSlash(at.program)) +
				" --exec-arg=kube --exec-arg=HOST --exec-api-version=client.authentication.k8s.io/v1beta1",
			"kubectl config set-context --current --user=keyward",
		},
	}
}

// goSnippet is not a step, since the go command rewrites its file and would keep no mark.
func (m *Machine) goSnippet(at place) Snippet {
	program := filepath.ToSlash(at.program)
	if strings.ContainsAny(program, " '") {
		program = `"` + program + `"`
	}
	methods := slices.DeleteFunc(strings.Split(cmp.Or(m.getenv("GOAUTH"), m.savedGoAuth(), "netrc"), ";"), func(method string) bool {
		return strings.TrimSpace(method) == "off" || strings.Contains(method, "keyward")
	})
	return Snippet{
		Tool:  Go,
		Intro: "For go 1.24 or later, run this:",
		Lines: []string{"go env -w " + shell.Word("GOAUTH="+strings.Join(append(methods, program+" goauth"), ";"))},
	}
}

func (m *Machine) savedGoAuth() (value string) {
	dir, _ := os.UserConfigDir() // with none, there is no file either
	f, _ := readFile(cmp.Or(m.getenv("GOENV"), filepath.Join(dir, "go", "env")))
	for line := range strings.Lines(f.text) {
		if rest, ok := strings.CutPrefix(line, "GOAUTH="); ok {
			value = strings.TrimSpace(rest)
		}
	}
	return value
}
