//go:build linux

package stores

import (
	"testing"

	"keyward/integration/internal/sandbox"
)

// testdata/v1 is a KEYWARD_HOME that the first release wrote, with made-up
// secrets. It stands for those on users' disks: never write it again.
// Its token has no expiry, so the endpoints in its config are never called.
func TestVersion1HomeStillAnswers(t *testing.T) {
	t.Parallel()
	u := sandbox.New(t)
	for name, content := range snapshot(t, "testdata/v1") {
		u.WriteFile("keyward/"+name, content)
	}
	u.Unsetenv("KEYWARD_BACKEND")
	u.Setenv("KEYWARD_PASSPHRASE", "correct horse")
	forgetKeyAfterwards(t, u)

	const token = "access-4FHXMTMO6JRUQO2YJ3D7KIRYL5"
	git.want(t, u, forge, token)
	docker.want(t, u, "registry.example.com", token)
	git.want(t, u, "password.example.com", "pässword")
	docker.want(t, u, "docker.example.com", "docker's secret")
	u.Docker("list", "").Run().OK().Shows("docker.example.com", "registry.example.com")
	u.Run("keyward", "status").OK().Shows(forge+" as tester", "Store: file")

	git.store(u, forge, "beside the login").Run().OK()
	u.Run("keyward", "token", forge, "--account", "tester").OK().Prints(token + "\n")
}
