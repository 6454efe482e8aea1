package file

import (
	"errors"

	"golang.org/x/sys/windows/registry"
)

// identify does not rest on DPAPI, which lacks the user's keys in the very
// sessions that need this store: SSH and other network logons.
func identify() (identity, error) {
	user, err := currentUser()
	if err != nil {
		return identity{}, err
	}
	id := identity{user: user.String()}
	machine, err := machineGUID()
	if errors.Is(err, registry.ErrNotExist) {
		return id, nil
	}
	id.machines = []string{machine}
	return id, err
}

func machineGUID() (string, error) {
	key, err := registry.OpenKey(registry.LOCAL_MACHINE, `SOFTWARE\Microsoft\Cryptography`, registry.QUERY_VALUE|registry.WOW64_64KEY)
	if err != nil {
		return "", err
	}
	defer func() { _ = key.Close() }()
	guid, _, err := key.GetStringValue("MachineGuid")
	return guid, err
}
