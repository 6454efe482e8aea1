package setup_test

import (
	"encoding/base64"
	"strings"
	"testing"

	"keyward/integration/internal/gate"
	"keyward/integration/internal/registry"
)

func TestEarlierGitHelpersNeitherWinNorGetCopies(t *testing.T) {
	u := newcomer(t, "git")
	u.Unsetenv("GIT_CONFIG_NOSYSTEM")
	u.Setenv("GIT_CONFIG_SYSTEM", u.Path("system"))
	u.WriteFile("system", "[credential]\nhelper = store\n")
	u.WriteFile(".git-credentials", "https://me:from-system@a.test\n")
	u.WriteFile(".gitconfig", "[include]\npath = private\n[includeIf \"gitdir:~/work/\"]\npath = work.inc\n")
	u.WriteFile("private", "[credential \"https://c.test\"]\nhelper = \"!f() { echo username=me; echo password=from-script; }; f\"\n")
	u.WriteFile("work.inc", "[credential]\nhelper = store --file ~/work-credentials\n")
	u.WriteFile("work-credentials", "https://me:from-work@b.test\n")

	setup(u, "--yes").OK().Says("no longer ask an inline script").Hides("from-system", "from-work", "from-script")
	want(t, "a.test", fill(u, "https://a.test"), "from-system")
	want(t, "b.test", fill(u, "https://b.test"), "from-work")
	approve(u, "https://a.test", "newer")
	want(t, "a.test", fill(u, "https://a.test"), "newer")
	want(t, "the plaintext file", u.ReadFile(".git-credentials"), "https://me:from-system@a.test\n")
	if text := u.ReadFile(".gitconfig") + u.ReadFile("keyward/setup.json"); strings.Contains(text, "from-") {
		t.Errorf("a secret was written:\n%s", text)
	}

	setup(u, "--undo", "--yes").OK()
	want(t, "a.test after the undo", fill(u, "https://a.test"), "from-system")
	setup(u, "--dry-run", "--json").OK().Says("keyward has another secret for a.test")
}

func TestAHelperForOneURLStaysAlone(t *testing.T) {
	u := newcomer(t, "git")
	script(t, u, "tools/cloud", `cat >>"$HOME/seen"; echo username=me; echo password=minted`)
	u.WriteFile(".gitconfig", "[credential \"https://*.cloud.test\"]\nhelper = \"!cloud \\\"a;b\\\"\"\n")
	setup(u, "--yes").OK().Says("git goes on using cloud for https://\\*.cloud.test")
	setup(u).OK().Says("Nothing to change")
	want(t, "its host", fill(u, "https://eu.cloud.test"), "minted")
	approve(u, "https://eu.cloud.test", "minted")
	u.Git("get", "url=https://eu.cloud.test").Run().Prints("")
	approve(u, "https://a.test", "hunter2")
	if seen := u.ReadFile("seen"); strings.Contains(seen, "hunter2") {
		t.Errorf("the helper saw another host's password:\n%s", seen)
	}

	u.Configure(`[hosts."eu.cloud.test"]`, `account = "me"`)
	wantIn(t, u.Run("keyward", "doctor", "--offline").Exits(1).Stdout, "git uses cloud and not keyward")
	setup(u, "--yes").OK().Says("in place of cloud")
	want(t, "its host, now keyward's", fill(u, "https://eu.cloud.test"), "")
}

func TestAHelperAddedLaterIsOverriddenAgain(t *testing.T) {
	u := newcomer(t, "git")
	setup(u, "--yes").OK()
	u.Run("git", "config", "--global", "--add", "credential.helper", "store").OK()
	setup(u, "--yes").OK().Says("in place of store")
	approve(u, "https://a.test", "hunter2")
	want(t, "the plaintext file", u.ReadFile(".git-credentials"), "")
	setup(u, "--undo", "--yes").OK()
	want(t, "git's config", u.ReadFile(".gitconfig"), "[credential]\n\thelper = store\n")
}

func TestPathsAreSentOnlyWhereTheyMatter(t *testing.T) {
	u := newcomer(t, "git")
	app := []string{
		`[hosts."app.test"]`, `provider = "github"`, `app_id = 1`,
		`[hosts."fixed.test"]`, `provider = "github"`, `app_id = 1`, `installation_id = 2`,
	}
	u.Configure(append(app, `[hosts."a.test/work"]`, `account = "me"`)...)
	sends := func(host string) bool {
		return u.Run("git", "config", "--get-urlmatch", "credential.useHttpPath", "https://"+host).Stdout == "true\n"
	}
	setup(u, "--yes").OK()
	setup(u).OK().Says("Nothing to change")
	if !sends("a.test") || !sends("app.test") || sends("fixed.test") || sends("b.test") {
		t.Errorf("wrong hosts in:\n%s", u.ReadFile(".gitconfig"))
	}
	u.Configure(app...)
	setup(u, "--yes").OK()
	if sends("a.test") || !sends("app.test") {
		t.Errorf("wrong hosts, once the rule is gone, in:\n%s", u.ReadFile(".gitconfig"))
	}
	setup(u, "--undo", "--yes").OK()
	want(t, "git's config", u.ReadFile(".gitconfig"), "")
}

func TestDockersOwnLoginsGoOnWorking(t *testing.T) {
	u := newcomer(t, "docker")
	images := registry.Start(t, gate.Only("hunter2"))
	u.Command("docker", "login", "-u", "me", "--password-stdin", images.Host).Stdin("hunter2").Run().OK()
	encoded := base64.StdEncoding.EncodeToString([]byte("me:hunter2"))
	setup(u, "--yes").OK().Says("Copy 1 login").Hides("hunter2", encoded)
	if record := u.ReadFile("keyward/setup.json"); record == "" || strings.Contains(record, encoded) {
		t.Errorf("the undo record is %q", record)
	}
	wantIn(t, u.Docker("get", images.Host).Run().OK().Stdout, "hunter2")
	// With no engine docker gets no further than finding the login.
	u.Run("docker", "login", images.Host).Says("existing credentials")
}

func TestAnEarlierDockerStoreIsCopied(t *testing.T) {
	u := newcomer(t, "docker")
	script(t, u, "tools/docker-credential-old", `case $1 in
list) echo '{"a.test":"me"}';;
get) echo '{"Username":"me","Secret":"hunter2"}';;
esac`)
	u.WriteFile(".docker/config.json", `{"credsStore":"old","credHelpers":{"b.test":"ecr-login"}}`)
	setup(u, "--yes").OK().Says("in place of old").Says("goes on using ecr-login for b.test")
	wantIn(t, u.Docker("get", "a.test").Run().OK().Stdout, "hunter2")
	want(t, "docker's config", u.ReadFile(".docker/config.json"), `{"credsStore":"keyward","credHelpers":{"b.test":"ecr-login"}}`)

	u.WriteFile(".docker/config.json", `{"credsStore":"gone"}`)
	setup(u).Exits(2).Says("Not copied: docker-credential-gone")
}
