package wincred

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"keyward/backends"
)

// A head is four lines and then the secret, if that is not in parts:
//
//	keyward 1
//	KEY
//	NOTE
//	inline | parts COUNT GENERATION SHA256
//
// Key and note are here since no other field of an entry holds them exactly.
const (
	maxBlob        = 2560 // CRED_MAX_CREDENTIAL_BLOB_SIZE
	maxParts       = (backends.MaxSecret + maxBlob - 1) / maxBlob
	generationSize = 8
	magic          = "keyward "
	formatVersion  = 1
	inline         = "inline"
)

// head is the main entry of a record.
type head struct {
	backends.Entry
	// secret is set if parts is 0, and the fields after parts otherwise.
	secret     []byte
	parts      int
	generation string
	digest     [sha256.Size]byte
}

// checkRecord refuses what would be written but could not be read back.
func checkRecord(entry backends.Entry, secret []byte) error {
	if len(entry.Key) > backends.MaxKey || len(entry.Note) > backends.MaxNote || len(secret) > backends.MaxSecret {
		return errors.New("the record is too large for Windows Credential Manager")
	}
	if strings.ContainsAny(entry.Key+entry.Note, "\n\x00") {
		return errors.New("the key or note of the record holds a control character")
	}
	return nil
}

func newHead(entry backends.Entry, secret []byte) head {
	if h := (head{Entry: entry, secret: secret}); len(h.encode()) <= maxBlob {
		return h
	}
	var generation [generationSize]byte
	rand.Read(generation[:])
	return head{
		Entry:      entry,
		parts:      (len(secret) + maxBlob - 1) / maxBlob,
		generation: hex.EncodeToString(generation[:]),
		digest:     sha256.Sum256(secret),
	}
}

func (h head) encode() []byte {
	layout := inline
	if h.parts > 0 {
		layout = fmt.Sprintf("parts %d %s %x", h.parts, h.generation, h.digest)
	}
	return fmt.Appendf(nil, "%s%d\n%s\n%s\n%s\n%s", magic, formatVersion, h.Key, h.Note, layout, h.secret)
}

func decodeHead(blob []byte) (head, error) {
	lines := strings.SplitN(string(blob), "\n", 5)
	if number, ok := strings.CutPrefix(lines[0], magic); ok {
		if version, err := strconv.Atoi(number); err == nil && version > formatVersion {
			return head{}, errNewerFormat
		}
	}
	if len(lines) < 5 {
		return head{}, errDamaged
	}
	h := head{Entry: backends.Entry{Key: lines[1], Note: lines[2]}}
	if lines[3] == inline {
		h.secret = []byte(lines[4])
	} else {
		var digest []byte
		_, err := fmt.Sscanf(lines[3], "parts %d %s %x", &h.parts, &h.generation, &digest)
		if err != nil || h.parts > maxParts || h.parts < 1 || !isHex(h.generation, generationSize) {
			return head{}, errDamaged
		}
		copy(h.digest[:], digest)
	}
	// A head has one spelling, so this checks all that was not checked above.
	if !bytes.Equal(h.encode(), blob) {
		return head{}, errDamaged
	}
	return h, nil
}
