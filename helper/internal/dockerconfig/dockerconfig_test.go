package dockerconfig

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"keyward/helper/internal/target"
)

func TestHelperFor(t *testing.T) {
	f, err := Parse(`{"credsstore":"pass","credHelpers":{"Own.example":"ecr-login","plain.example":""}}`)
	if err != nil {
		t.Fatal(err)
	}
	for host, want := range map[string]string{"own.example": "ecr-login", "plain.example": "", "other.example": "pass"} {
		if got := f.HelperFor(target.Target{Scheme: "https", Host: host}); got != want {
			t.Errorf("%s has the helper %q, want %q", host, got, want)
		}
	}
}

func TestEditKeepsTheRestAndTheEncoding(t *testing.T) {
	const before = "\ufeff{\r\n  \"z\": 1.0,\r\n  \"CredsStore\": \"pass\"\r\n}"
	path := filepath.Join(t.TempDir(), "config.json")
	if err := os.WriteFile(path, []byte(before), 0o600); err != nil {
		t.Fatal(err)
	}
	f, err := Load(path)
	if err == nil {
		err = f.Set("keyward", KeyCredsStore)
	}
	if err == nil {
		err = f.Save()
	}
	if after, _ := os.ReadFile(path); err != nil || string(after) != strings.Replace(before, "pass", "keyward", 1) {
		t.Errorf("got %q, %v", after, err)
	}
}

func TestMissingFileIsEmpty(t *testing.T) {
	if f, err := Load(filepath.Join(t.TempDir(), "config.json")); err != nil || f.Auths() != nil || f.CredsStore() != "" {
		t.Errorf("got %v, %v", f, err)
	}
}
