package helper

import (
	"context"

	"keyward/backends"
	"keyward/backends/file"
	"keyward/helper/internal/config"
	"keyward/helper/internal/vault"
)

func drivers() []backends.Driver { return []backends.Driver{nativeDriver(), file.Driver()} }

// BackendNames returns the stores that a config may name, on any system.
func BackendNames() []string { return []string{"keychain", "wincred", "secretservice", "file"} }

// Choice returns the stores of this system, and what they are opened with.
func (h *Helper) Choice() backends.Choice { return h.vault.Choice }

// DescribeStore looks at the store in use. It fails with backends.ErrNoStore if there is none.
func (h *Helper) DescribeStore(ctx context.Context) (vault.Store, error) {
	return h.vault.Describe(ctx)
}

// UseStore makes a store the user's from now on, and moves nothing into it.
// Calling it is consent to that store.
func (h *Helper) UseStore(ctx context.Context, name string) error {
	if err := h.vault.Choose(ctx, name); err != nil {
		return err
	}
	return h.nameStore(name)
}

// Migrate moves every record to another store.
func (h *Helper) Migrate(ctx context.Context, plan vault.Plan) (vault.Migration, error) {
	return h.vault.Migrate(ctx, plan, func() error { return h.nameStore(plan.To) })
}

// nameStore keeps a config that names a store in step with the choice.
func (h *Helper) nameStore(name string) error {
	if variable := h.options.Getenv("KEYWARD_BACKEND"); variable != "" && variable != "auto" && variable != name {
		h.console.Warn("KEYWARD_BACKEND still names %s; unset it to use %s", variable, name)
	}
	h.vault.Choice.Named = ""
	written, err := config.Load(h.dirs.File(), noVariables, config.Known{})
	if err != nil || written.Backend == "" || written.Backend == name {
		return err
	}
	return config.SetTop(h.dirs.File(), config.Text("backend", name))
}
