package cli

import (
	"context"
	"time"

	"keyward/helper/internal/fault"
	"keyward/helper/internal/target"
)

// renewFlag is keyward's own way to start an early refresh. It is not for users.
const renewFlag = "--renew-in-background"

// renewCommand holds the target, the login's ID, and when its token was issued.
type renewCommand []string

func (c renewCommand) Run(ctx context.Context, env *environment) error {
	if len(c) != 3 {
		return fault.New(fault.Usage, "%s is for keyward's own use", renewFlag)
	}
	t, err := target.Parse(c[0])
	if err != nil {
		return err
	}
	issued, err := time.Parse(time.RFC3339Nano, c[2])
	if err != nil {
		return err
	}
	h, err := env.helper()
	if err != nil {
		return err
	}
	return h.Renew(ctx, t, c[1], issued)
}
