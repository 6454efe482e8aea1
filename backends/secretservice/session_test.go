//go:build unix && !darwin

package secretservice

import (
	"bytes"
	"crypto/aes"
	"crypto/hkdf"
	"crypto/sha256"
	"math/big"
	"slices"
	"testing"

	"github.com/godbus/dbus/v5"
)

// OpenSession has the fault of dropping leading zeros from the shared secret.
func (f *fake) OpenSession(m dbus.Message, algorithm string, input dbus.Variant) (output dbus.Variant, path dbus.ObjectPath, err *dbus.Error) {
	err = f.serve(m, func(dbus.ObjectPath) *dbus.Error {
		path, output = f.newPath(servicePath+"/session"), dbus.MakeVariant("")
		s := &session{path: path}
		if algorithm != "plain" {
			if f.sessionError != "" {
				return dbus.NewError(f.sessionError, []any{"no\x1b[2J"})
			}
			theirs, _ := input.Value().([]byte)
			public, shared := agree(theirs, f.leadingZeros > 0)
			f.leadingZeros--
			key, _ := hkdf.Key(sha256.New, shared, nil, "", 16)
			s.block, _ = aes.NewCipher(key)
			if f.publicKey != nil {
				public = f.publicKey
			}
			output = dbus.MakeVariant(public)
		}
		f.sessions[path] = s
		return nil
	})
	return output, path, err
}

func agree(theirs []byte, leadingZero bool) (public, shared []byte) {
	prime, _ := new(big.Int).SetString(primeHex, 16)
	for private := big.NewInt(1000); ; private.Add(private, big.NewInt(1)) {
		shared = new(big.Int).Exp(new(big.Int).SetBytes(theirs), private, prime).Bytes()
		if len(shared) < primeBytes == leadingZero {
			return new(big.Int).Exp(big.NewInt(2), private, prime).Bytes(), shared
		}
	}
}

func TestSessionIsPlainOnlyIfEncryptionIsNotSupported(t *testing.T) {
	t.Parallel()
	f, u := startFake(t)
	expectSession := func(encrypted bool) {
		t.Helper()
		f.with(func() { clear(f.sessions) })
		must(t, u.set("key", "", "secret"))
		u.expect("key", "secret")
		f.with(func() {
			for _, s := range f.sessions {
				if (s.block != nil) != encrypted {
					t.Errorf("want only sessions with encrypted = %v", encrypted)
				}
			}
		})
	}
	expectSession(true)
	f.with(func() { f.sessionError = busError + "NotSupported" })
	expectSession(false)
	f.with(func() { f.sessionError = busError + "Failed" })
	expectError(t, u.getError("key"), nil, `"no\x1b[2J"`)
}

func TestSharedSecretWithALeadingZero(t *testing.T) {
	t.Parallel()
	f, u := startFake(t)
	f.with(func() { f.leadingZeros = 1 })
	must(t, u.set("key", "", "secret"))
	if calls := f.takeCalls(); calls[slices.Index(calls, "OpenSession")+1] != "OpenSession" {
		t.Errorf("the doubtful session was used: %v", calls)
	}
	u.expect("key", "secret")
}

func TestUnsafePublicKeysAreRefused(t *testing.T) {
	t.Parallel()
	f, u := startFake(t)
	prime, _ := new(big.Int).SetString(primeHex, 16)
	for _, key := range [][]byte{{}, {1}, prime.Bytes(), new(big.Int).Sub(prime, big.NewInt(1)).Bytes()} {
		f.with(func() { f.publicKey = key })
		expectError(t, u.set("key", "", "secret"), nil, "unsafe public key")
	}
}

func FuzzSecret(f *testing.F) {
	f.Add([]byte("base64:AA=="), make([]byte, 16))
	f.Add(make([]byte, 32), make([]byte, 16))
	f.Add([]byte{}, []byte{1})
	block, err := aes.NewCipher(make([]byte, 16))
	must(f, err)
	s := &session{block: block}
	f.Fuzz(func(t *testing.T, data, iv []byte) {
		if text, err := s.open(wireSecret{IV: iv, Value: data}); err == nil && len(text) >= len(data) {
			t.Errorf("%x was accepted without padding", data)
		}
		if _, ok := decodeSecret(data); ok && !bytes.HasPrefix(data, []byte(secretPrefix)) {
			t.Errorf("%q was accepted without the prefix", data)
		}
		text, err := s.open(s.seal(encodeSecret(data)))
		if got, ok := decodeSecret(text); err != nil || !ok || !bytes.Equal(got, data) {
			t.Errorf("%x came back as %x, %v", data, got, err)
		}
	})
}
