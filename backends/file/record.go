package file

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"strings"

	"keyward/backends"
)

const (
	keySize        = 32
	sealOverhead   = 12 + 16 // nonce and tag
	fileNameLength = 2 * sha256.Size
	maxRecordSize  = sealOverhead + 2 + backends.MaxKey + 2 + backends.MaxNote + backends.MaxSecret
)

// keys is the data key and what is derived from it, one key for each purpose.
type keys struct {
	data    []byte
	check   [16]byte // public: tells this data key from any other
	names   []byte
	records cipher.AEAD
}

func newKeys(data []byte) (*keys, error) {
	derived, err := hkdf.Expand(sha256.New, data, "keyward file store 1", 2*keySize+16)
	if err != nil {
		return nil, err
	}
	records, err := newAEAD(derived[:keySize])
	if err != nil {
		return nil, err
	}
	return &keys{
		data:    data,
		records: records,
		names:   derived[keySize : 2*keySize],
		check:   [16]byte(derived[2*keySize:]),
	}, nil
}

func newAEAD(key []byte) (cipher.AEAD, error) {
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithRandomNonce(block)
}

func randomBytes(n int) []byte {
	b := make([]byte, n)
	_, _ = rand.Read(b) // Documented never to fail.
	return b
}

func mac(key []byte, text string) []byte {
	h := hmac.New(sha256.New, key)
	h.Write([]byte(text))
	return h.Sum(nil)
}

type record struct {
	backends.Entry
	secret []byte
}

func (k *keys) fileName(key string) string {
	prefix := k.namePrefix(key)
	return prefix + hex.EncodeToString(mac(k.names, key))[len(prefix):]
}

// namePrefix starts the file names of all keys that agree up to their first
// colon, so that a list of one kind of record opens no other. It is empty for a
// key with no colon. No key starts with a control character.
func (k *keys) namePrefix(key string) string {
	kind, _, found := strings.Cut(key, ":")
	if !found {
		return ""
	}
	return hex.EncodeToString(mac(k.names, "\x01"+kind)[:4])
}

// seal binds a record to its file's name, so that one host's record cannot be
// put in the place of another's.
func (k *keys) seal(fileName string, r record) []byte {
	return k.records.Seal(nil, nil, r.encode(), []byte(fileName)) //nolint:gosec // The AEAD draws its own nonce.
}

func (k *keys) open(fileName string, sealed []byte) (record, bool) {
	plain, err := k.records.Open(nil, nil, sealed, []byte(fileName))
	if err != nil {
		return record{}, false
	}
	return decodeRecord(plain)
}

func (r record) encode() []byte {
	plain := make([]byte, 0, 2+len(r.Key)+2+len(r.Note)+len(r.secret))
	for _, text := range []string{r.Key, r.Note} {
		plain = binary.BigEndian.AppendUint16(plain, uint16(len(text))) //nolint:gosec // Set bounds both.
		plain = append(plain, text...)
	}
	return append(plain, r.secret...)
}

func decodeRecord(plain []byte) (record, bool) {
	var r record
	for _, text := range []*string{&r.Key, &r.Note} {
		if len(plain) < 2 {
			return record{}, false
		}
		end := 2 + int(binary.BigEndian.Uint16(plain))
		if len(plain) < end {
			return record{}, false
		}
		*text, plain = string(plain[2:end]), plain[end:]
	}
	r.secret = plain
	return r, true
}
