package docker

import (
	"cmp"
	"io"

	"keyward/protocol/internal/wire"
)

// List maps each server URL to its user name.
type List map[string]string

func (l List) check() error {
	for serverURL, username := range l {
		if err := checkNames(serverURL, username); err != nil {
			return err
		}
	}
	return nil
}

// WriteList encodes the reply to list.
func WriteList(w io.Writer, list List) error {
	if err := list.check(); err != nil {
		return err
	}
	if list == nil {
		list = List{} // An object, not null.
	}
	return wire.WriteJSON(w, list)
}

// ReadList decodes another helper's reply to list.
func ReadList(r io.Reader) (List, error) {
	list, err := wire.ReadJSON[List](r)
	if err := cmp.Or(err, list.check()); err != nil {
		return nil, err
	}
	return list, nil
}
