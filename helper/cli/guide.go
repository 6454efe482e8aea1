package cli

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"keyward/backends"
	"keyward/helper"
	"keyward/helper/internal/config"
	"keyward/helper/internal/fault"
	"keyward/helper/internal/oauth"
	"keyward/helper/internal/provider"
	"keyward/helper/internal/signin"
)

// guide asks a person for whatever their sign-in still lacks.
type guide struct {
	*helper.Helper
	env     *environment
	site    provider.Site
	options helper.LoginOptions
	// offerMethods asks how to sign in even where one way would do.
	offerMethods bool
}

func (g *guide) canPrompt(ctx context.Context) bool { return canPrompt(ctx, g.Helper) }

func canPrompt(ctx context.Context, h *helper.Helper) bool {
	return h.Console().HasTerminal() && h.CanAsk(ctx, provider.Site{}, false) == nil
}

func (g *guide) logIn(ctx context.Context) (helper.Status, error) {
	if err := ensureStore(ctx, g.Helper); err != nil {
		return helper.Status{}, err
	}
	if err := g.chooseMethod(ctx); err != nil {
		return helper.Status{}, err
	}
	status, err := g.attempt(ctx)
	if !errors.Is(err, signin.ErrNoClient) || !g.canPrompt(ctx) {
		return status, err
	}
	if err := g.supplyClient(ctx); err != nil {
		return status, err
	}
	return g.attempt(ctx)
}

func (g *guide) attempt(ctx context.Context) (status helper.Status, err error) {
	switch {
	case g.options.Flow == config.FlowToken:
		g.options.Key, err = g.askKey(ctx)
	case g.options.Flow == config.FlowApp && g.canPrompt(ctx):
		err = g.askApp(ctx)
	}
	if err != nil {
		return status, err
	}
	return g.Login(ctx, g.options)
}

// ensureStore asks for consent to the encrypted file, where there is no other store.
func ensureStore(ctx context.Context, h *helper.Helper) error {
	if decision, err := h.Choice().Current(); err == nil && decision.Backend != "" {
		return nil
	}
	_, absent := h.DescribeStore(ctx)
	if !errors.Is(absent, backends.ErrNoStore) || !canPrompt(ctx, h) {
		return absent
	}
	h.Console().Say("This session has no system keyring. keyward can keep secrets in an encrypted file,\nwhich only your account on this machine can open.")
	agreed, err := h.Console().Confirm(ctx, "Use the encrypted file?", true)
	if err != nil || !agreed {
		return cmp.Or(err, absent)
	}
	return h.UseStore(ctx, "file")
}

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
	host, err := h.Console().Ask(ctx, "Host: ")
	if err == nil {
		options.Target, options.Account, err = h.ParseTarget(host)
	}
	return err
}

// chooseProvider asks what an unknown host is.
func (g *guide) chooseProvider(ctx context.Context) error {
	labels, names := []string{"Something else: I have a token for it"}, []string{""}
	for _, p := range provider.All() {
		if p.Realms != nil {
			labels, names = append(labels, p.Title), append(names, p.Name)
		}
	}
	choice, err := g.Console().Choose(ctx, "What kind of server is "+g.site.Rule.String()+"?", labels)
	if err != nil {
		return err
	}
	g.options.Provider = names[choice]
	g.site, err = g.LoginSite(g.options)
	return err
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
	labels, flows := []string{cmp.Or(p.BrowserLabel, "Sign in with a browser")}, []config.Flow{config.FlowAuto}
	if g.site.Endpoints(oauth.Endpoints{}).Device != "" && !p.BrowserNeedsSecret {
		labels, flows = append(labels, "Sign in on another device, with a code"), append(flows, config.FlowDevice)
	}
	labels, flows = append(labels, "Paste "+g.keyName()), append(flows, config.FlowToken)
	if p.Apps {
		labels, flows = append(labels, "Act as a GitHub App"), append(flows, config.FlowApp)
	}
	choice, err := g.Console().Choose(ctx, "How do you want to sign in to "+g.site.Rule.String()+"?", labels)
	g.options.Flow = flows[max(choice, 0)]
	return err
}

func (g *guide) onlyByKey(ctx context.Context) error {
	if err := g.CanAsk(ctx, g.site, g.options.Headless); err != nil && g.site.Provider.Name != "" {
		return err
	}
	hint := "pipe a token to: keyward login --with-token " + helper.ShellWord(g.site.Rule.String())
	if g.site.Provider.Name == "" {
		hint = "give --provider, or describe the host in " + g.ConfigFile() + ", or " + hint
	}
	return fault.New(fault.Usage, "keyward knows no browser or device sign-in for %s", g.site.Rule).WithHint("%s", hint)
}

// supplyClient gets a first-time user to a token, or to an OAuth app of their own.
func (g *guide) supplyClient(ctx context.Context) (err error) {
	p := g.site.Provider
	if g.options.ClientID == "" && g.site.ClientID() == "" {
		if p.Key.Page != "" && g.options.Flow == config.FlowAuto {
			choice, err := g.Console().Choose(ctx, "How do you want to sign in to "+g.site.Rule.String()+"?", []string{
				"Make " + g.keyName() + " and paste it (quickest)",
				"Make an OAuth app of your own, once, and sign in with a browser from then on",
			})
			if err != nil || choice == 0 {
				g.options.Flow = config.FlowToken
				return err
			}
		}
		g.showPage(p.NewApp.Page, cmp.Or(p.NewApp.Advice, "Ask the server's administrator for a public OAuth client, with:"))
		g.Console().Say("  Callback URL: %s", cmp.Or(g.site.Config.RedirectURL, g.site.Callback().URL(int(g.site.Callback().Ports.First))))
		if scopes := g.site.Scopes(g.options.Scopes); len(scopes) > 0 {
			g.Console().Say("  Scopes: %s", strings.Join(scopes, " "))
		}
		if g.options.ClientID, err = g.Console().Ask(ctx, "Paste the client ID: "); err != nil {
			return err
		}
	}
	byDevice := g.site.Endpoints(oauth.Endpoints{}).Device != "" && g.options.Flow != config.FlowBrowser
	if p.BrowserNeedsSecret && !byDevice && g.site.ClientSecret() == "" {
		g.options.ClientSecret, err = g.Console().AskSecret(ctx, "Paste the client secret: ")
		g.options.ClientSecret = strings.TrimSpace(g.options.ClientSecret)
	}
	return err
}

func (g *guide) askKey(ctx context.Context) (string, error) {
	if !isTerminal(g.env.stdin) {
		return readInput(g.env, readText)
	}
	site := g.site
	if g.options.Scopes != nil {
		site.Config.Scopes = g.options.Scopes
	}
	if page := site.Provider.Key.Page; page != "" {
		g.showPage(site.Expand(page), site.Provider.Key.Advice)
	}
	key, err := g.Console().AskSecret(ctx, "Paste the "+cmp.Or(site.Provider.Key.Noun, "token")+": ")
	return strings.TrimSpace(key), err
}

func (g *guide) askApp(ctx context.Context) (err error) {
	app := &g.options.App
	if app.ID != "" || g.site.App().ID != "" {
		return nil
	}
	if app.ID, err = g.Console().Ask(ctx, "App ID: "); err != nil || app.Key != "" {
		return err
	}
	path, err := g.Console().Ask(ctx, "Private key file: ")
	if err == nil {
		app.Key, err = provider.ReadAppKey(path)
	}
	return err
}

func (g *guide) showPage(template, advice string) {
	if page := g.site.Expand(template); page != "" {
		g.Console().Say("\nGo to:\n\n  %s\n", page)
		signin.Seat{Console: g.Console(), Getenv: g.env.getenv, Headless: g.options.Headless}.Open(page)
	}
	if advice != "" {
		g.Console().Say("%s", advice)
	}
}

func (g *guide) keyName() string {
	noun := cmp.Or(g.site.Provider.Key.Noun, "token")
	if strings.ContainsRune("Aa", rune(noun[0])) {
		return "an " + noun
	}
	return "a " + noun
}
