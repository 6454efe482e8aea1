//go:build linux

package stores

import (
	"testing"

	"keyward/integration/internal/sandbox"
)

func TestDamagedFileRecord(t *testing.T) {
	t.Parallel()
	for _, c := range clients {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			u := sandbox.New(t)
			c.store(u, "bad.example.com", "secret").Run().OK()
			bad := snapshot(t, u.Path("keyward/store/records"))
			_, check := furnish(t, u)
			for name, content := range bad {
				u.WriteFile("keyward/store/records/"+name, content[1:])
			}
			u.UseKeyring()

			const wayOut = "keyward file reset --damaged"
			check()
			c.get(u, "bad.example.com").Run().Fails().Hides("not found")
			u.Docker("list", "").Run().OK().Shows("bystander.example.com")
			u.Run("keyward", "status").OK().Says(wayOut).Shows(forge, "bystander.example.com")
			u.Run("keyward", "migrate", "--to", "secretservice").Exits(sandbox.ExitStore).Says(wayOut)
			u.Run("keyward", "logout", "--all").OK().Says(wayOut)
			c.want(t, u, "bystander.example.com", "")

			u.Run("keyward", "file", "reset", "--damaged").OK().Says("1 record")
			c.want(t, u, "bad.example.com", "")
			u.Run("keyward", "migrate", "--to", "secretservice").OK()
		})
	}
}

// plant writes a keyring item for a host with another program.
func plant(u *sandbox.User, host, secret string) {
	u.Command("secret-tool", "store", "--label=planted", "application", "keyward", "keyward-format", "1", "keyward-key", "host:https://"+host).
		Stdin(secret).Run().OK()
}

func TestDamagedKeyringItem(t *testing.T) {
	t.Parallel()
	for says, secret := range map[string]string{
		"Delete that item":                       "edited",
		"keyward logout https://bad.example.com": "base64:eyJ2ZXJzaW9uIjoxLCJyZWM=", // a record cut short
	} {
		t.Run(says, func(t *testing.T) {
			t.Parallel()
			u := sandbox.New(t)
			u.UseKeyring()
			_, check := furnish(t, u)
			plant(u, "bad.example.com", secret)

			git.get(u, "bad.example.com").Run().Fails().Says(says)
			u.Docker("list", "").Run().OK().Shows("bystander.example.com")
			u.Run("keyward", "status").OK().Says(says).Shows(forge, "bystander.example.com")
			u.Run("keyward", "logout", "https://bad.example.com").OK().Says("deleted the damaged record")
			git.want(t, u, "bad.example.com", "")
			check()
		})
	}
}

func TestMigrateStaysUnfinishedPastADamagedItem(t *testing.T) {
	t.Parallel()
	u := sandbox.New(t)
	u.UseKeyring()
	_, check := furnish(t, u)
	plant(u, "bad.example.com", "edited")
	u.Run("keyward", "migrate", "--to", "file").Exits(sandbox.ExitStore).Says("unfinished").Says("Delete that item")
	u.Run("keyward", "status", forge).OK().Shows("keyward migrate --to file")
	check()

	u.Run("secret-tool", "clear", "keyward-key", "host:https://bad.example.com").OK()
	u.Run("keyward", "migrate", "--to", "file").OK()
	u.Unsetenv("DBUS_SESSION_BUS_ADDRESS")
	check()
}
