package robust

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"keyward/integration/internal/sandbox"

	"keyward/integration/internal/authserver"
)

// endless repeats a text, and counts what was taken.
type endless struct {
	text  string
	taken int
}

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = e.text[(e.taken+i)%len(e.text)]
	}
	e.taken += len(p)
	return len(p), nil
}

// What is never read takes neither time nor memory.
func TestEndlessInputIsRefused(t *testing.T) {
	onBothStores(t, func(t *testing.T, s scene) {
		for _, c := range []struct{ args, start, repeated string }{
			{"git get", "host=", "a"},
			{"git get", "", "wwwauth[]=a\n"},
			{"git store", "", "a=b\n"},
			{"git erase", "", "\x00"},
			{"docker get", "", "a"},
			{"docker store", `{"Secret":"`, "a"},
			{"docker store", "", "["},
			{"bazel get", "", " "},
			{"login --with-token " + forge, "", "a"},
		} {
			input := &endless{text: c.repeated}
			result := s.Command("keyward", strings.Fields(c.args)...).StdinFrom(io.MultiReader(strings.NewReader(c.start), input)).Run().Fails()
			if !strings.Contains(result.Stdout+result.Stderr, "over the limit") || input.taken > 2<<20 {
				t.Errorf("took %d bytes of endless %q, want a refusal by name after 1 MiB\n%v", input.taken, c.repeated, result)
			}
		}
	})
}

func TestOversizedReplyIsRefused(t *testing.T) {
	onBothStores(t, func(_ *testing.T, s scene) {
		s.signInExpired()
		s.provider.Inject(authserver.Token, authserver.Reply(http.StatusOK, "application/json", strings.Repeat(" ", 2<<20)))
		s.Run("keyward", "token", forge).Exits(sandbox.ExitNetwork).Says("over the limit of 1 MiB")
		s.token()
	})
}
