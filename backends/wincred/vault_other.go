//go:build !windows

package wincred

func systemVault() (v vault, ok bool) { return nil, false }
