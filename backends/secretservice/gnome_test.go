//go:build unix && !darwin

package secretservice

import (
	"strings"
	"testing"
	"time"

	"github.com/godbus/dbus/v5"

	"keyward/backends"
	"keyward/backends/backendtest"
	"keyward/backends/secretservice/keyringtest"
)

func TestSuiteOnGnomeKeyring(t *testing.T) {
	t.Parallel()
	backendtest.Run(t, func(t *testing.T) backends.Backend {
		s, err := Driver().Open(t.Context(), newUser(t, keyringtest.Start(t).Bus).options)
		must(t, err)
		return s
	})
}

func TestLockedGnomeKeyring(t *testing.T) {
	t.Parallel()
	k := keyringtest.Start(t)
	u := newUser(t, k.Bus)
	must(t, u.set("key", "note", "secret"))
	k.Lock()
	u.expectAllLocked("key", "keyring is locked")
	u.expectAllLocked("missing", "keyring is locked")
	k.Restart()
	u.expect("key", "secret")
}

// hungPrompter stands in for the dialog of a desktop at which nobody sits.
type hungPrompter struct{}

func (hungPrompter) BeginPrompting(dbus.ObjectPath) *dbus.Error { return nil }
func (hungPrompter) StopPrompting(dbus.ObjectPath) *dbus.Error  { return nil }

func TestGnomeKeyringSurvivesAbandonedPrompts(t *testing.T) {
	t.Parallel()
	k := keyringtest.Start(t)
	conn := k.Connect()
	must(t, conn.Export(hungPrompter{}, "/org/gnome/keyring/Prompter", "org.gnome.keyring.internal.Prompter"))
	_, err := conn.RequestName("org.gnome.keyring.SystemPrompter", 0)
	must(t, err)
	u := newUser(t, k.Bus)
	u.waits.unattended = 100 * time.Millisecond
	must(t, u.set("key", "", "secret"))
	k.Lock()
	for range 3 {
		s := u.open()
		_, err := s.Get(t.Context(), "key")
		expectError(t, err, backends.ErrLocked, "nobody")
		must(t, s.Close())
	}
	u.expectAllLocked("key", "nobody")
}

func TestKeyringWithoutPasswordKeepsEveryByte(t *testing.T) {
	t.Parallel()
	k := keyringtest.StartWithoutPassword(t)
	u := newUser(t, k.Bus)
	const key, note, secret = ` a\n[b]=é; `, ` \s# `, " one\n[two]\\n\xff\x00 "
	must(t, u.set(key, note, secret))
	k.Restart()
	u.expect(key, secret)
	u.expectList(key + "=" + note)
}

func TestOpenStoreOutlivesARestart(t *testing.T) {
	t.Parallel()
	k := keyringtest.Start(t)
	u := newUser(t, k.Bus)
	s := u.open()
	must(t, s.Set(t.Context(), backends.Entry{Key: "key"}, []byte("old")))
	k.Restart()
	must(t, s.Set(t.Context(), backends.Entry{Key: "key"}, []byte("new")))
	k.Restart()
	must(t, s.Set(t.Context(), backends.Entry{Key: "other"}, nil))
	k.Restart()
	if got, err := s.Get(t.Context(), "key"); err != nil || string(got) != "new" {
		t.Fatalf("Get = %q, %v", got, err)
	}
}

func TestSessionCollectionIsNeverWritten(t *testing.T) {
	t.Parallel()
	k := keyringtest.Start(t)
	u := newUser(t, k.Bus)
	secretTool(t, k, "base64:b2xk", "store", "--collection=session", "--label=x", "application", "keyward", "keyward-key", "key", "keyward-format", "1")
	must(t, u.set("key", "", "new"))
	k.Restart()
	u.expect("key", "new")

	must(t, k.Connect().Object(serviceName, servicePath).Call(serviceAPI+".SetAlias", 0, "default", servicePath+"/collection/session").Err)
	expectError(t, u.set("other", "", "x"), backends.ErrAbsent, "session keyring")
}

// This item is format 1 as released. Never change it.
func TestFormat1(t *testing.T) {
	t.Parallel()
	k := keyringtest.Start(t)
	u := newUser(t, k.Bus)
	const key, note, secret, text = "git/https://bücher.example", "Zoë", "line\n\xff\x00\xfe", "base64:bGluZQr/AP4="
	fixture := []string{"application", "keyward", "keyward-format", "1", "keyward-key", key, "keyward-note", note}
	secretTool(t, k, text, append([]string{"store", "--label=renamed by its owner", "keyward-revision", "1790000000"}, fixture...)...)
	u.expect(key, secret)
	u.expectList(key + "=" + note)

	must(t, u.open().Delete(t.Context(), key))
	must(t, u.set(key, note, secret))
	written := secretTool(t, k, "", append([]string{"search"}, fixture...)...)
	for _, want := range []string{"label = keyward: " + key + " (Zoë)\n", "secret = " + text + "\n", "attribute.keyward-revision = "} {
		if !strings.Contains(written, want) {
			t.Errorf("the item lacks %q:\n%s", want, written)
		}
	}
}

func TestItemsThatKeywardDidNotWrite(t *testing.T) {
	t.Parallel()
	k := keyringtest.Start(t)
	u := newUser(t, k.Bus)
	plant := func(key, format, revision, text string) {
		secretTool(t, k, text, "store", "--label=x", "application", "keyward", "keyward-key", key, "keyward-format", format, "keyward-revision", revision)
	}
	secretTool(t, k, "x", "store", "--label=x", "application", "keyward")
	plant("newer", "2", "1", "from the future")
	expectError(t, u.getError("newer"), nil, `format "2"`)
	expectError(t, u.set("newer", "", "x"), nil, `format "2"`)

	plant("edited", "1", "1", "hunter2")
	expectError(t, u.getError("edited"), nil, "not as keyward wrote it")
	must(t, u.set("edited", "", "mended"))
	u.expect("edited", "mended")

	plant("copied", "1", "9999999999", "base64:bmV3")
	plant("copied", "1", "9", "base64:b2xk")
	plant("copied", "1", "10000000000", "")
	u.expect("copied", "new")
	u.expectList("copied=", "edited=", "newer=")
	must(t, u.set("copied", "note", "newest"))
	u.expect("copied", "newest")
	if all := secretTool(t, k, "", "search", "--all", "keyward-key", "copied"); strings.Count(all, "label = ") != 1 {
		t.Errorf("copies remain:\n%s", all)
	}
}

func secretTool(t *testing.T, k *keyringtest.Keyring, input string, args ...string) string {
	t.Helper()
	keyringtest.Require(t, "secret-tool", "libsecret-tools")
	cmd := k.Command("secret-tool", args...)
	cmd.Stdin = strings.NewReader(input)
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("secret-tool %q: %v\n%s", args, err, output)
	}
	return string(output)
}
