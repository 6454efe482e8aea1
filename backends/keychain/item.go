package keychain

import (
	"bytes"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"

	"keyward/backends"
)

// formatMark starts an item's comment and its data. It also keeps both from
// being empty, since an update leaves a field alone if its new value is empty.
const formatMark = "v1:"

var errNewerFormat = errors.New("newer format")

// item is a generic password.
type item struct {
	account string
	// label is the name that Keychain Access and the dialogs show.
	label   string
	comment string
	data    []byte
}

func newItem(entry backends.Entry, secret []byte) item {
	return item{
		account: accountOf(entry.Key),
		label:   "keyward: " + entry.Key,
		comment: formatMark + entry.Note,
		data:    append([]byte(formatMark), secret...),
	}
}

// accountOf spells a key in ASCII, so that it does not matter how the Keychain
// compares Unicode.
func accountOf(key string) string {
	var account []byte
	for _, b := range []byte(key) {
		if b < ' ' || b > '~' || b == '%' {
			account = fmt.Appendf(account, "%%%02X", b)
		} else {
			account = append(account, b)
		}
	}
	return string(account)
}

// entry reports false for an item that no key leads to.
func (it item) entry() (entry backends.Entry, ok bool) {
	key, err := url.PathUnescape(it.account)
	if err != nil || key == "" || accountOf(key) != it.account {
		return backends.Entry{}, false
	}
	// A comment that was edited by hand costs the note, not the record.
	if note, ok := strings.CutPrefix(it.comment, formatMark); ok {
		return backends.Entry{Key: key, Note: note}, true
	}
	return backends.Entry{Key: key}, true
}

func (it item) secret() ([]byte, error) {
	if secret, ok := bytes.CutPrefix(it.data, []byte(formatMark)); ok {
		return secret, nil
	}
	mark, _, found := strings.Cut(string(it.data), ":")
	number, marked := strings.CutPrefix(mark, "v")
	if version, err := strconv.Atoi(number); found && marked && err == nil && version > 1 {
		return nil, &backends.Error{
			Problem: fmt.Sprintf("the Keychain item %q was written by a newer keyward", it.label),
			Remedy:  "Upgrade keyward.",
			Err:     errNewerFormat,
		}
	}
	return nil, &backends.Error{
		Problem: fmt.Sprintf("the Keychain item %q is damaged", it.label),
		Remedy:  "Delete it in Keychain Access, then sign in again.",
		Err:     backends.ErrDamaged,
	}
}
