package file

import (
	"encoding/hex"
	"os"
	"strconv"
	"syscall"
	"unsafe"
)

// identify reads the hardware UUID by gethostuuid(2), for which Go has no
// wrapper. The sysctl kern.uuid will not do: it names the kernel's build.
func identify() (identity, error) {
	var uuid [16]byte
	timeout := syscall.Timespec{Sec: 3}
	//nolint:gosec // The call fills uuid and reads timeout.
	_, _, errno := syscall.Syscall(syscall.SYS_GETHOSTUUID, uintptr(unsafe.Pointer(&uuid)), uintptr(unsafe.Pointer(&timeout)), 0)
	if errno != 0 {
		return identity{}, os.NewSyscallError("gethostuuid", errno)
	}
	id := identity{user: strconv.Itoa(os.Geteuid())}
	if uuid != [16]byte{} {
		id.machines = []string{hex.EncodeToString(uuid[:])}
	}
	return id, nil
}
