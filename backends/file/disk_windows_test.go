package file

import (
	"testing"

	"golang.org/x/sys/windows"

	"keyward/backends"
)

func TestLooseAccessList(t *testing.T) {
	user, err := currentUser()
	must(t, err)
	descriptor, err := windows.SecurityDescriptorFromString("D:P(A;;FA;;;" + user.String() + ")(A;;FR;;;WD)")
	must(t, err)
	everyoneReads, _, err := descriptor.DACL()
	must(t, err)
	for i := range 4 {
		s := newSite(t).open("")
		set(t, s, "key", "secret")
		path := []string{s.dir, s.path(headerFile), s.path(saltFile), recordPath(s, "key")}[i]
		must(t, windows.SetNamedSecurityInfo(path, windows.SE_FILE_OBJECT,
			windows.DACL_SECURITY_INFORMATION|windows.PROTECTED_DACL_SECURITY_INFORMATION, nil, nil, everyoneReads, nil))
		wantRefusal(t, s, backends.ErrLocked, "icacls")
	}
}
