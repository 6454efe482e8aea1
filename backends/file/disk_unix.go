//go:build unix

package file

import (
	"errors"
	"io/fs"
	"os"
	"strings"
	"syscall"
)

// openToRead does not block, even if path is a named pipe.
func openToRead(path string) (*os.File, error) {
	return os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
}

func createPrivate(path string) (*os.File, error) {
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
}

func mkdirPrivate(path string) error { return os.Mkdir(path, 0o700) }

func rename(from, to string) error { return os.Rename(from, to) }

func unlink(path string) error { return os.Remove(path) }

func checkPrivate(_ *os.File, info fs.FileInfo) error {
	if stat, ok := info.Sys().(*syscall.Stat_t); !ok || int(stat.Uid) != os.Geteuid() {
		return errOtherOwner
	}
	if info.Mode().Perm()&0o077 != 0 {
		return errNotPrivate
	}
	return nil
}

func syncDir(path string) error {
	dir, err := openToRead(path)
	if err != nil {
		return err
	}
	defer func() { _ = dir.Close() }()
	// Some network and FUSE file systems cannot sync a folder.
	if err := dir.Sync(); !errors.Is(err, syscall.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil
}

func howToMakePrivate(dir string) string {
	return "Run `chmod -R go-rwx '" + strings.ReplaceAll(dir, "'", `'\''`) + "'`."
}
