package bench

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"keyward/integration/internal/authserver"
	"keyward/integration/internal/sandbox"
)

const (
	loginHost       = "git.example.com"
	loginRequest    = "protocol=https\nhost=" + loginHost + "\n"
	passwordRequest = "protocol=https\nhost=plain.example.com\n"
	password        = "username=tester\npassword=correct-horse\n"
	registry        = "registry.example.com"

	libsecretSource = "/usr/share/doc/git/contrib/credential/libsecret/git-credential-libsecret.c"
)

func TestMain(m *testing.M) { sandbox.Main(m) }

// stage holds the programs to compare.
type stage struct {
	b                             *testing.B
	keyward, empty, withHTTP      string
	libsecret, dockerPeer, gitDir string
}

func newStage(b *testing.B) *stage {
	dir := b.TempDir()
	s := &stage{
		b:          b,
		keyward:    filepath.Join(dir, "keyward"),
		withHTTP:   filepath.Join(dir, "withhttp"),
		empty:      filepath.Join(dir, "empty"),
		libsecret:  filepath.Join(dir, "git-credential-libsecret"),
		dockerPeer: sandbox.Require(b, "docker-credential-secretservice"),
	}
	release := os.Getenv("KEYWARD_BENCH_PROGRAM")
	if release == "" {
		b.Skip(`run "make bench", which makes the release build and installs the peers`)
	}
	// Each is copied, as an installer would. Straight from the linker, a file lies
	// in the page cache in small pieces, and starts a third slower.
	s.shell(`cp "$1" "$2"`, release, s.keyward)
	for _, program := range []string{s.empty, s.withHTTP} {
		s.shell(`CGO_ENABLED=0 go build -trimpath -ldflags '-s -w' -o "$1.linked" "./testdata/${1##*/}" && cp "$1.linked" "$1"`, program)
	}
	s.shell(`cc -O2 -o "$1" "$2" $(pkg-config --cflags --libs libsecret-1 glib-2.0)`, s.libsecret, libsecretSource)
	s.gitDir = s.shell(`printf %s "$(git --exec-path)"`)
	return s
}

func (s *stage) shell(script string, args ...string) string {
	out, err := exec.Command("sh", append([]string{"-c", script, "sh"}, args...)...).CombinedOutput()
	if err != nil {
		s.b.Fatalf("%s: %v\n%s", script, err, out)
	}
	return string(out)
}

// home is a user with a login, a git password, and docker records to make up the count.
type home struct {
	*stage
	*sandbox.User
	label    string
	provider *authserver.Server
	records  int
}

func (s *stage) newHome(keyring bool, records int) *home {
	h := &home{stage: s, User: sandbox.New(s.b), label: fmt.Sprint("file, ", records), provider: authserver.Start(s.b), records: records}
	if keyring {
		h.label = fmt.Sprint("Secret Service, ", records)
		h.UseKeyring()
		h.Command(s.libsecret, "store").Stdin(passwordRequest + password).Run().OK()
		h.Command(s.dockerPeer, "store").Stdin(dockerRecord(registry, "correct-horse")).Run().OK()
	}
	h.Configure(h.provider.Rule(loginHost))
	h.AllowSignIn()
	h.Run(s.keyward, "login", loginHost).OK()
	h.Command(s.keyward, "store").Stdin(passwordRequest + password).Run().OK()
	h.Command(s.keyward, "docker", "store").Stdin(dockerRecord(registry, "correct-horse")).Run().OK()
	for i := 3; i < records; i++ {
		h.runner("fill", dockerRecord(fmt.Sprintf("r%d.example.com", i), "filler"), "", s.keyward, "docker", "store").run(s.b)
	}
	return h
}

func (h *home) runner(name, stdin, want string, argv ...string) *runner {
	return &runner{name: name + " (" + h.label + ")", user: h.User, stdin: fixed(stdin), want: want, argv: argv}
}

func (h *home) gitHit() *runner {
	return h.runner("git get, login", loginRequest, "password=", h.keyward, "get")
}

func (h *home) gitPasswordHit() *runner {
	return h.runner("git get, password", passwordRequest, "correct-horse", h.keyward, "get")
}

func (h *home) gitStoreAfterHit() *runner {
	answer := h.Command(h.keyward, "get").Stdin(loginRequest).Run().OK().Stdout
	return h.runner("git store after a hit", loginRequest+answer, "", h.keyward, "store")
}

func (h *home) dockerHit() *runner {
	return h.runner("docker get", registry, "correct-horse", h.keyward, "docker", "get")
}

func (h *home) dockerMiss() *runner {
	return h.runner("docker get, miss", "https://index.docker.io/v1/", "not found", h.keyward, "docker", "get")
}

func (h *home) libsecretHit() *runner {
	return h.runner("git-credential-libsecret get", passwordRequest, "correct-horse", h.libsecret, "get")
}

func (h *home) dockerList() *runner {
	return h.runner("docker list", "unused", fmt.Sprintf("r%d.example.com", h.records-1), h.keyward, "docker", "list")
}

// dockerStore saves a new secret each time, since an identical store writes nothing.
func (h *home) dockerStore(name string, argv ...string) *runner {
	r, count := h.runner(name, "", "", argv...), 0
	r.stdin = func() string {
		count++
		return dockerRecord(registry, fmt.Sprint("correct-horse-", count))
	}
	return r
}

func dockerRecord(server, secret string) string {
	return fmt.Sprintf(`{"ServerURL":%q,"Username":"tester","Secret":%q}`, server, secret)
}
