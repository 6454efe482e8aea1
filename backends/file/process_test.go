package file

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"
	"time"

	"keyward/backends"
)

// TestMain lets the test binary stand in for a keyward process.
func TestMain(m *testing.M) {
	dir := os.Getenv("FILE_TEST_DIR")
	if dir == "" {
		os.Exit(m.Run())
	}
	if err := child(dir, os.Args[1], os.Args[2]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func child(dir, role, key string) error {
	ctx := context.Background()
	at := site{dir: dir, id: identity{[]string{testMachine}, testUser}, cache: missingCache{}}
	s := at.open("")
	fmt.Println("ready")
	if _, err := io.Copy(io.Discard, os.Stdin); err != nil {
		return err
	}
	if role == "set" {
		return s.Set(ctx, backends.Entry{Key: key}, []byte(key))
	}
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); {
		if err := errors.Join(
			s.Set(ctx, backends.Entry{Key: key}, version('a')),
			s.Set(ctx, backends.Entry{Key: "brief"}, nil),
			s.setPassphrase(ctx, "pass"),
			s.Set(ctx, backends.Entry{Key: key}, version('b')),
			s.Delete(ctx, "brief"),
			s.setPassphrase(ctx, ""),
		); err != nil {
			return err
		}
	}
	return errors.New("nobody killed this process")
}

func version(b byte) []byte { return bytes.Repeat([]byte{b}, 64<<10) }

func isVersion(secret []byte) bool {
	return bytes.Equal(secret, version('a')) || bytes.Equal(secret, version('b'))
}

// startChild returns a process that is ready, and acts once start is closed.
func startChild(t *testing.T, at *site, role, key string) (cmd *exec.Cmd, start io.Closer) {
	t.Helper()
	self, err := os.Executable()
	must(t, err)
	cmd = exec.CommandContext(t.Context(), self, role, key)
	cmd.Env = append(os.Environ(), "FILE_TEST_DIR="+at.dir, "GORACE=atexit_sleep_ms=0")
	cmd.Stderr = new(strings.Builder)
	start, err = cmd.StdinPipe()
	must(t, err)
	stdout, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	_, err = bufio.NewReader(stdout).ReadString('\n')
	must(t, err)
	return cmd, start
}

// processes is fewer on Windows, where each is slow to start.
func processes() int {
	if runtime.GOOS == "windows" {
		return 12
	}
	return 100
}

func TestProcessesAgreeOnOneKey(t *testing.T) {
	at := newSite(t)
	cmds, starts := make([]*exec.Cmd, processes()), make([]io.Closer, processes())
	for i := range cmds {
		cmds[i], starts[i] = startChild(t, at, "set", fmt.Sprint(i))
	}
	for _, start := range starts {
		must(t, start.Close())
	}
	for _, cmd := range cmds {
		if err := cmd.Wait(); err != nil {
			t.Errorf("%v: %s", err, cmd.Stderr)
		}
	}
	for i := range cmds {
		wantSecret(t, at.open(""), fmt.Sprint(i), fmt.Sprint(i))
	}
}

func TestKilledWriterLeavesOldOrNew(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for round := range processes() {
		at := newSite(t)
		fresh := round%2 == 0
		if !fresh {
			set(t, at.open(""), "key", string(version('b')))
			set(t, at.open(""), "bystander", "safe")
		}
		cmd, start := startChild(t, at, "churn", "key")
		must(t, start.Close())
		time.Sleep(time.Duration(random.Int64N(int64(time.Millisecond) << random.IntN(7))))
		must(t, cmd.Process.Kill())
		if _ = cmd.Wait(); fmt.Sprint(cmd.Stderr) != "" {
			t.Fatalf("round %d: %s", round, cmd.Stderr)
		}

		s := at.open("pass")
		got, err := s.Get(t.Context(), "key")
		if unborn := fresh && errors.Is(err, backends.ErrNotFound); !unborn && !isVersion(got) {
			t.Fatalf("round %d: got %d bytes, %v", round, len(got), err)
		}
		if !fresh {
			wantSecret(t, s, "bystander", "safe")
		}
		_, err = s.List(t.Context(), "")
		must(t, err)
		set(t, s, "key", "next")
	}
}

func TestReaderNeverSeesAMix(t *testing.T) {
	at := newSite(t)
	writer, reader := at.open(""), at.open("")
	set(t, writer, "key", string(version('a')))
	done := make(chan error, 1)
	go func() {
		var err error
		for i := byte(0); i < 40 && err == nil; i++ {
			err = writer.Set(t.Context(), backends.Entry{Key: "key"}, version('a'+i%2))
		}
		done <- err
	}()
	for len(done) == 0 {
		if got, err := reader.Get(t.Context(), "key"); !isVersion(got) {
			t.Errorf("got %d bytes, %v", len(got), err)
			break
		}
		time.Sleep(time.Millisecond)
	}
	must(t, <-done)
}

func TestLeftoversGoOnceNoWriterLives(t *testing.T) {
	s := newSite(t).open("")
	set(t, s, "key", "secret")
	release, err := s.await(t.Context(), s.writeLock(), shared)
	must(t, err)
	must(t, writeNew(s.path(tempDir, "half"), []byte("written")))
	set(t, s, "key", "while another writes")
	if len(snapshot(t, s.path(tempDir))) != 1 {
		t.Error("a live writer's file was removed")
	}
	release()
	must(t, s.Delete(t.Context(), "key"))
	if len(snapshot(t, s.path(tempDir))) != 0 {
		t.Error("a dead writer's file was left")
	}
}

func TestStuckLockTimesOut(t *testing.T) {
	s := newSite(t).open("")
	set(t, s, "key", "secret")
	release, err := s.await(t.Context(), s.writeLock(), exclusive)
	must(t, err)
	defer release()
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Millisecond)
	defer cancel()
	wantFailure(t, s.Set(ctx, backends.Entry{Key: "key"}, nil), backends.ErrLocked, "timed out")
}
