//go:build !linux

package file

import "errors"

// noCache serves where only a daemon could keep a key between processes.
type noCache struct{}

func systemCache() keyCache { return noCache{} }

func (noCache) get(string) ([]byte, error) { return nil, errors.ErrUnsupported }
func (noCache) put(string, []byte) error   { return errors.ErrUnsupported }
func (noCache) forget(string) error        { return nil }
