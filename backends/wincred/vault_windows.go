package wincred

import "github.com/danieljoos/wincred"

func systemVault() (v vault, ok bool) { return credentialManager{}, true }

type credentialManager struct{}

func (credentialManager) read(target string) (credential, error) {
	c, err := wincred.GetGenericCredential(target)
	if err != nil {
		return credential{}, err
	}
	return fromSystem(&c.Credential), nil
}

func (credentialManager) write(c credential) error {
	entry := wincred.NewGenericCredential(c.target)
	entry.UserName = c.user
	entry.CredentialBlob = c.blob
	// A refresh token that roamed would be spent on two computers.
	entry.Persist = wincred.PersistLocalMachine
	return entry.Write()
}

func (credentialManager) remove(target string) error {
	return wincred.NewGenericCredential(target).Delete()
}

func (credentialManager) list(filter string) ([]credential, error) {
	found, err := wincred.FilteredList(filter)
	if err != nil {
		return nil, err
	}
	credentials := make([]credential, len(found))
	for i, c := range found {
		credentials[i] = fromSystem(c)
	}
	return credentials, nil
}

func fromSystem(c *wincred.Credential) credential {
	return credential{target: c.TargetName, user: c.UserName, blob: c.CredentialBlob, written: c.LastWritten}
}
