package cli

import (
	"context"

	"keyward/helper"
	"keyward/helper/internal/target"
	"keyward/protocol/bazel"
)

type bazelCommand struct {
	Action string `arg:"" enum:"get" help:"Always get."`
}

func (*bazelCommand) Help() string {
	return `Bazel waits ten seconds for a helper, so a miss starts no sign-in: run keyward login first.

Examples:

	echo '{"uri":"https://cache.example.com/x"}' | keyward bazel get
	bazel build --credential_helper=bazel-credential-keyward //...`
}

func (*bazelCommand) Run(ctx context.Context, env *environment) error {
	asked, err := readInput(env, bazel.ReadRequest)
	if err != nil {
		return err
	}
	t, err := target.Parse(asked.URI)
	switch t.Scheme {
	case "grpcs":
		t, err = target.New("https", t.Host, "")
	case "grpc":
		t, err = target.New("http", t.Host, "")
	}
	if err != nil {
		return err
	}
	h, err := env.helper()
	if err != nil {
		return err
	}
	credential, err := h.Get(ctx, helper.Request{Target: t, NoSignIn: true})
	if err != nil && !helper.IsMiss(err) {
		return err
	}
	sayMiss(env, err)
	return bazel.WriteReply(env.stdout, bazel.Reply{Header: credential.Header, Expiry: credential.Expiry})
}
