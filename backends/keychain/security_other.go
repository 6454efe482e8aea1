//go:build !darwin || !cgo

package keychain

func systemKeychain(string) (items security, ok bool) { return nil, false }
