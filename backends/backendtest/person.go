package backendtest

import (
	"context"
	"slices"
	"sync"

	"keyward/backends"
)

// Person is a scripted [backends.Person]. The zero value is a user who is away.
type Person struct {
	// SeesDialogs is the answer of CanSeeDialog.
	SeesDialogs bool
	// Answers are given to AskSecret in order. After the last, nobody is there.
	Answers []string

	mu       sync.Mutex
	prompts  []string
	waits    []string
	warnings []error
}

// CanSeeDialog implements [backends.Person].
func (p *Person) CanSeeDialog() bool { return p.SeesDialogs }

// AskSecret implements [backends.Person].
func (p *Person) AskSecret(_ context.Context, prompt string) (string, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.prompts = append(p.prompts, prompt)
	if len(p.prompts) > len(p.Answers) {
		return "", backends.ErrNobody
	}
	return p.Answers[len(p.prompts)-1], nil
}

// Waiting implements [backends.Person].
func (p *Person) Waiting(what string) (done func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.waits = append(p.waits, what)
	return func() {}
}

// Warn implements [backends.Person].
func (p *Person) Warn(err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.warnings = append(p.warnings, err)
}

// Warnings returns what Warn has been told so far.
func (p *Person) Warnings() []error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.warnings)
}

// Prompts returns what AskSecret has been asked so far.
func (p *Person) Prompts() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.prompts)
}

// Waits returns what Waiting has been told so far.
func (p *Person) Waits() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.waits)
}
