package hitpath

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"keyward/integration/internal/authserver"
	"keyward/integration/internal/sandbox"
)

const (
	loginRequest    = "protocol=https\nhost=git.example.com\n"
	passwordRequest = "protocol=https\nhost=plain.example.com\n"
	password        = "username=tester\npassword=correct-horse\n"
)

// The kinds of cost, as strace shows them.
var (
	network   = regexp.MustCompile(`socket\(AF_INET`)
	process   = regexp.MustCompile(`execve\(|v?fork\(|CLONE_VFORK`)
	fileWrite = regexp.MustCompile(`openat\(.*O_(WRONLY|RDWR|CREAT)|(rename|unlink|mkdir)(at2?)?\(`)
	waitsOn   = regexp.MustCompile(`f(data)?sync\(|flock\(|F_SETLK|F_OFD_SETLK`)
	busWrite  = regexp.MustCompile(`CreateItem|SetSecret|Delete`)
	busCall   = regexp.MustCompile(`"l\\1\\[0-7]\\1`)
	record    = regexp.MustCompile(`openat\(.*/records/`)
)

func TestMain(m *testing.M) { sandbox.Main(m) }

// trace is the system calls of one run, after the execve that started it.
type trace string

func traced(t *testing.T, u *sandbox.User, stdin string, args ...string) (sandbox.Result, trace) {
	t.Helper()
	strace := []string{"-f", "-s", "4096", "-o", u.Path("trace"), "keyward"}
	result := u.Command(sandbox.Require(t, "strace"), slices.Concat(strace, args)...).Stdin(stdin).Run()
	_, calls, _ := strings.Cut(u.ReadFile("trace"), "\n")
	return result, trace(calls)
}

func (c trace) count(cost *regexp.Regexp) int { return len(cost.FindAllString(string(c), -1)) }

func TestEverydayRequestsStayCheap(t *testing.T) {
	sandbox.Each(t, sandbox.Stores, func(t *testing.T, u *sandbox.User) {
		u.Configure(authserver.Start(t).Rule("git.example.com"))
		u.AllowSignIn()
		// The sign-in has each of the costs, which shows that the patterns can match.
		signIn, calls := traced(t, u, loginRequest, "get")
		for _, cost := range []*regexp.Regexp{network, process, fileWrite, waitsOn} {
			if calls.count(cost) == 0 {
				t.Errorf("a sign-in shows no %s", cost)
			}
		}
		if calls.count(busWrite)+calls.count(record) == 0 {
			t.Error("a sign-in shows no write to the store")
		}
		u.Git("store", passwordRequest+password).Run().OK()
		u.Docker("store", `{"ServerURL":"r.example.com","Username":"tester","Secret":"correct-horse"}`).Run().OK()

		for _, c := range []struct {
			name, stdin, want string
			args              []string
			records, busCalls int
		}{
			{"git get of a login", loginRequest, signIn.OK().Stdout, []string{"get"}, 1, 5},
			{"git get of a password", passwordRequest, password, []string{"get"}, 1, 5},
			{"git store of a login's token", loginRequest + signIn.Stdout, "", []string{"store"}, 1, 5},
			{"git store of the same password", passwordRequest + password, "", []string{"store"}, 1, 5},
			{"docker get", "r.example.com", "correct-horse", []string{"docker", "get"}, 1, 5},
			{"docker get of a public image", "https://index.docker.io/v1/", "not found", []string{"docker", "get"}, 2, 8},
		} {
			result, calls := traced(t, u, c.stdin, c.args...)
			if !strings.Contains(result.Stdout, c.want) || result.Stderr != "" {
				t.Fatalf("%s went wrong:\n%v", c.name, result)
			}
			for _, cost := range []*regexp.Regexp{network, process, fileWrite, waitsOn, busWrite} {
				if found := cost.FindString(string(calls)); found != "" {
					t.Errorf("%s calls %s", c.name, found)
				}
			}
			records, busCalls := calls.count(record), calls.count(busCall)
			if records+busCalls == 0 || records > c.records || busCalls > c.busCalls {
				t.Errorf("%s reads %d records and makes %d D-Bus calls; want at most %d or %d", c.name, records, busCalls, c.records, c.busCalls)
			}
		}
	})
}
