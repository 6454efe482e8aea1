//go:build unix && !darwin

package file

import (
	"os"
	"strconv"
	"strings"
)

func identify() (identity, error) {
	return identity{
		machines: machineIDs("/etc/machine-id", "/var/lib/dbus/machine-id"),
		user:     strconv.Itoa(os.Geteuid()),
	}, nil
}

// machineIDs passes over files that hold no ID: an image's is often empty, or
// says "uninitialized". See machine-id(5).
func machineIDs(paths ...string) []string {
	var ids []string
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if id := strings.TrimSpace(string(data)); err == nil && isHex(id, 32) && strings.Trim(id, "0") != "" {
			ids = append(ids, id)
		}
	}
	return ids
}
