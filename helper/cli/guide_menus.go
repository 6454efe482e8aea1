package cli

import (
	"cmp"
	"context"

	"keyward/helper"
	"keyward/helper/internal/config"
	"keyward/helper/internal/fault"
	"keyward/helper/internal/oauth"
	"keyward/helper/internal/provider"
)

// chooseHost is the menu of a bare `keyward login`.
func chooseHost(ctx context.Context, h *helper.Helper, options *helper.LoginOptions) error {
	if !canPrompt(ctx, h) {
		return fault.New(fault.Usage, "which host? There is nobody to ask").WithHint("run: keyward login TARGET")
	}
	var labels, targets []string
	for _, rule := range h.Config().Rules {
		if site := h.Site(rule.Target); site.Rule == rule.Target && site.Provider.DefaultHost() != rule.Target.Host {
			labels, targets = append(labels, rule.Target.String()), append(targets, rule.Target.URL())
		}
	}
	for _, p := range provider.All() {
		if p.DefaultHost() != "" {
			labels, targets = append(labels, p.Title), append(targets, p.Name)
		}
	}
	choice, err := h.Console().Choose(ctx, "Where do you want to sign in?", append(labels, "Another host"))
	if err != nil {
		return err
	}
	if choice < len(targets) {
		options.Target, _, err = h.ParseTarget(targets[choice])
		return err
	}
	return askHost(ctx, h, options)
}

func askHost(ctx context.Context, h *helper.Helper, options *helper.LoginOptions) error {
	for {
		host, err := insist(ctx, h.Console().Ask, "Host or URL:")
		if err != nil {
			return err
		}
		if options.Target, options.Account, err = h.ParseTarget(host); err == nil {
			return nil
		}
		h.Console().Error(err)
	}
}

// chooseProvider asks what an unknown host is.
func (g *guide) chooseProvider(ctx context.Context) error {
	labels, names := []string{"Any kind: I have a token for it"}, []string{""}
	for _, p := range provider.All() {
		if p.Realms != nil {
			labels, names = append(labels, p.Title), append(names, p.Name)
		}
	}
	labels = append(labels, "One with single sign-on (OpenID Connect)")
	choice, err := g.Console().Choose(ctx, "What kind of server is "+g.site.Rule.String()+"?", labels)
	if g.byMenu = true; err != nil {
		return err
	}
	if choice < len(names) {
		g.options.Provider = names[choice]
		g.site, err = g.LoginSite(g.options)
		return err
	}
	for {
		if g.options.Issuer, err = insist(ctx, g.Console().Ask, "The issuer's URL, such as https://sso.example.com:"); err != nil {
			return err
		}
		site, err := g.LoginSite(g.options)
		if err == nil {
			g.site = site
			return nil
		}
		g.Console().Error(err)
	}
}

func (g *guide) chooseMethod(ctx context.Context) error {
	if preferred := g.site.Config.Flow; g.options.Flow == config.FlowAuto && (preferred == config.FlowToken || preferred == config.FlowApp) {
		g.options.Flow = preferred
	}
	if g.options.Flow == config.FlowToken || g.options.Flow == config.FlowApp {
		return nil
	}
	if g.site.Provider.Name == "" && g.canPrompt(ctx) {
		if err := g.chooseProvider(ctx); err != nil {
			return err
		}
	}
	p := g.site.Provider
	if !g.site.HasOAuth() {
		if g.options.Flow != config.FlowAuto || !g.canPrompt(ctx) {
			return g.onlyByKey(ctx)
		}
		g.options.Flow = config.FlowToken
		return nil
	}
	// With no client, the question comes once that has been found out.
	offer := p.Enrolment != nil && g.site.ClientID() == "" || g.offerMethods && g.site.ClientID() != ""
	if !offer || g.options.Flow != config.FlowAuto || g.options.Headless || !g.canPrompt(ctx) {
		return nil
	}
	methods := []method{{cmp.Or(p.BrowserLabel, "Sign in with a browser"), config.FlowAuto}}
	// Without its secret, the first choice is the device flow already.
	if g.site.Endpoints(oauth.Endpoints{}).Device != "" && (!p.BrowserNeedsSecret || g.site.ClientSecret() != "") {
		methods = append(methods, method{"Sign in on another device, with a code", config.FlowDevice})
	}
	return g.offer(ctx, append(methods, method{"Paste " + g.keyName(), config.FlowToken}))
}

type method struct {
	label string
	flow  config.Flow
}

// offer sets the flow that the person picks: one of methods, or an app where there are any.
func (g *guide) offer(ctx context.Context, methods []method) error {
	if g.site.Provider.Apps {
		methods = append(methods, method{"Act as a GitHub App (for automation)", config.FlowApp})
	}
	var labels []string
	for _, m := range methods {
		labels = append(labels, m.label)
	}
	choice, err := g.Console().Choose(ctx, "How do you want to sign in to "+g.site.Rule.String()+"?", labels)
	if err == nil {
		g.options.Flow, g.byMenu = methods[choice].flow, true
	}
	return err
}

func (g *guide) onlyByKey(ctx context.Context) error {
	if err := g.CanAsk(ctx, g.site, g.options.Headless); err != nil && g.site.Provider.Name != "" {
		return err
	}
	hint := "pipe a token to: keyward login --with-token " + provider.Argument(g.site.Rule)
	if g.site.Provider.Name == "" {
		hint = "give --provider, or describe the host in " + g.ConfigFile() + ", or " + hint
	}
	return fault.New(fault.Usage, "keyward knows no browser or device sign-in for %s", g.site.Rule).WithHint("%s", hint)
}
