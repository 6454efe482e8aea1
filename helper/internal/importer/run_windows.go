package importer

import (
	"context"
	"os"
	"os/exec"
	"strconv"
	"time"
)

// killTree ends a program and its children, or at least the program.
func killTree(process *os.Process) error {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	if exec.CommandContext(ctx, "taskkill", "/t", "/f", "/pid", strconv.Itoa(process.Pid)).Run() != nil {
		return process.Kill()
	}
	return nil
}
