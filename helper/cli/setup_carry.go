package cli

import (
	"context"

	"keyward/helper/internal/wiring"
)

func (s *setupRun) planCarry(_ context.Context, holders []wiring.Holder) (carry func() error) {
	for _, holder := range holders {
		s.report.Warnings = append(s.report.Warnings, string(holder.Tool)+" will no longer find the logins that it has now. See: keyward import --help")
	}
	return func() error { return nil }
}
