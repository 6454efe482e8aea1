package wiring

import (
	"os"
	"path/filepath"
)

// writable goes by ownership, since only a write would tell what an ACL allows.
func (m *Machine) writable(dir string) bool {
	below, err := filepath.Rel(m.home, dir)
	return err == nil && filepath.IsLocal(below)
}

// makeLink prefers what follows an upgrade. Most users may not make a symbolic
// link, and a hard link cannot cross drives.
func makeLink(program, link string) error {
	if os.Symlink(program, link) == nil && sameFile(program, link) || os.Link(program, link) == nil {
		return nil
	}
	return copyProgram(program, link)
}
