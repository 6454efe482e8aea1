//go:build unix

package cli

import (
	"fmt"
	"os"
	"syscall"
)

// become replaces keyward with the program, so nothing stands between it and its caller.
func become(program string, argv []string) error {
	return fmt.Errorf("cannot run %s: %w", program, syscall.Exec(program, argv, os.Environ()))
}
