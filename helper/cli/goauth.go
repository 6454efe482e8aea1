package cli

import (
	"context"
	"net/http"
	"net/url"
	"slices"

	"keyward/helper"
	"keyward/helper/internal/fault"
	"keyward/helper/internal/target"
	"keyward/protocol/goauth"
)

type goauthCommand struct {
	URL string `arg:"" optional:"" help:"The URL that a server turned down. The go command adds it."`
}

func (*goauthCommand) Help() string {
	return `With no URL it offers the logins of the https hosts in the config.

Examples:

	go env -w GOAUTH='netrc;keyward goauth'
	keyward goauth https://git.example.com/team/module </dev/null`
}

func (c *goauthCommand) Run(ctx context.Context, env *environment) error {
	h, err := env.helper()
	if err != nil {
		return err
	}
	if c.URL == "" {
		return goauth.WriteReply(env.stdout, goauthUpFront(ctx, env, h))
	}
	address, err := url.Parse(c.URL)
	if err != nil || address.Scheme != "https" {
		return fault.New(fault.Usage, "the address is not an https URL")
	}
	t, err := target.New(address.Scheme, address.Host, address.Path)
	if err != nil {
		return err
	}
	var response goauth.Response
	if !isTerminal(env.stdin) {
		if response, err = readInput(env, goauth.ReadResponse); err != nil {
			return err
		}
	}
	// go also asks after each 404, which is routine and no reason to open a browser.
	request := helper.Request{Target: t, NoSignIn: response.Status != http.StatusUnauthorized && response.Status != 0}
	if response.Status == http.StatusUnauthorized && slices.Contains(upFrontHosts(h), t.Origin()) {
		sent, _ := h.Get(ctx, helper.Request{Target: t, NoSignIn: true}) // the next Get meets any failure too
		request.Rejected = sent.Mark
	}
	credential, err := h.Get(ctx, request)
	if helper.IsMiss(err) {
		return nil
	}
	if err != nil {
		return err
	}
	// go compares prefixes as text, query and all, so they keep its own spelling.
	prefix := "https://" + address.Host
	if h.Config().HasPathRules(t.Origin()) {
		prefix += address.RequestURI()
	}
	return goauth.WriteReply(env.stdout, []goauth.Credential{{Prefixes: []string{prefix}, Header: credential.Header}})
}

// goauthUpFront serves hosts that answer a stranger with a wrong 200, as GitLab
// does for a subgroup. One host's failure must not cost go the others.
func goauthUpFront(ctx context.Context, env *environment, h *helper.Helper) []goauth.Credential {
	var credentials []goauth.Credential
	for _, host := range upFrontHosts(h) {
		credential, err := h.Get(ctx, helper.Request{Target: host, NoSignIn: true})
		if err == nil {
			credentials = append(credentials, goauth.Credential{Prefixes: []string{host.URL()}, Header: credential.Header})
		} else if !helper.IsMiss(err) {
			env.console().Error(err)
		}
	}
	return credentials
}

// upFrontHosts leaves out a host with path rules, where the login depends on the URL.
func upFrontHosts(h *helper.Helper) []target.Target {
	var hosts []target.Target
	for _, rule := range h.Config().Rules {
		if rule.Target.Scheme == "https" && !h.Config().HasPathRules(rule.Target.Origin()) {
			hosts = append(hosts, rule.Target)
		}
	}
	return hosts
}
