package cli

import (
	"context"

	"keyward/helper"
	"keyward/helper/internal/fault"
	"keyward/protocol/kube"
)

type kubeCommand struct {
	Target string `arg:"" help:"The host whose login the cluster accepts."`
	accountFlag
}

func (*kubeCommand) Help() string {
	return `It gives the access token, or the ID token if the host's config has id_token = true.

Examples:

	kubectl config set-credentials me --exec-command=keyward --exec-arg=kube \
	  --exec-arg=k8s.example.com --exec-api-version=client.authentication.k8s.io/v1beta1`
}

func (c *kubeCommand) Run(ctx context.Context, env *environment) error {
	asked, err := kube.ParseRequest(env.getenv(kube.InfoVariable))
	if err != nil {
		return fault.New(fault.Usage, "%w", err)
	}
	h, request, err := c.open(env, c.Target)
	if err != nil {
		return err
	}
	request.Client, request.IDToken = helper.Tool, true
	credential, err := h.Get(ctx, request)
	if err != nil {
		return err
	}
	return kube.WriteReply(env.stdout, kube.Reply{APIVersion: asked.APIVersion, Token: credential.Secret, Expiry: credential.Expiry})
}
