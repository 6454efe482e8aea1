package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"keyward/helper"
	"keyward/helper/internal/config"
	"keyward/helper/internal/fault"
	"keyward/helper/internal/provider"
)

type loginCommand struct {
	Target   string `arg:"" optional:"" help:"A host, a URL or a provider's name. With none, a menu asks."`
	Hostname string `placeholder:"HOST" help:"The self-hosted server of the provider that TARGET names, or of GitHub."`
	Provider string `placeholder:"NAME" help:"What kind of server the host is. It is remembered."`
	accountFlag
	Force bool `short:"f" help:"Sign in again without asking."`

	Flow      string `enum:"auto,browser,device,token,app" default:"auto" help:"How to sign in: ${enum}."`
	Headless  bool   `help:"Open no browser and no port."`
	WithToken bool   `xor:"step" help:"Take a token or an API key from standard input, or a masked prompt."`
	Start     bool   `xor:"step" help:"Only print the address to sign in at; --finish ends the sign-in."`
	Finish    string `xor:"step" placeholder:"URL" help:"The address that the browser ended on; - reads it from standard input."`

	ClientID     string   `name:"client-id" placeholder:"ID" help:"The OAuth app to sign in with. It is remembered if the config has none."`
	Scope        []string `xor:"scopes" placeholder:"SCOPE" help:"Ask for these scopes, in place of the usual ones."`
	PublicOnly   bool     `xor:"scopes" help:"Ask for no more than public repositories need."`
	CallbackPort string   `placeholder:"PORT" help:"The port, or FIRST-LAST, that the browser returns to."`
	Team         string   `placeholder:"ID" help:"Make this team the login's default."`

	AppID          string `name:"app-id" placeholder:"ID" help:"The GitHub App to act as."`
	InstallationID string `name:"installation-id" placeholder:"ID" help:"The app's installation; otherwise it is found from the repository."`
	AppKeyFile     string `placeholder:"FILE" help:"The app's private key, which is copied into the store; - is standard input."`
	jsonFlag
}

func (*loginCommand) Help() string {
	return `An earlier login stays until the new one has succeeded.

Examples:

	keyward login
	keyward login git.example.com --headless
	keyward login github --hostname ghe.example.com --client-id ID
	keyward login github.com --account me-at-work
	keyward login anthropic --with-token <key.txt
	keyward login github --flow app --app-id 123 --app-key-file app.pem`
}

func (c *loginCommand) Run(ctx context.Context, env *environment) error {
	h, err := env.helperForPerson()
	if err != nil {
		return err
	}
	if c.Finish != "" {
		return c.finish(ctx, env, h)
	}
	options, err := c.options(ctx, env, h)
	if err != nil {
		return err
	}
	if c.Start {
		return c.start(ctx, env, h, options)
	}
	g := &guide{env: env, Helper: h, options: options, offerMethods: c.Target == "" && c.Hostname == ""}
	if g.site, err = h.LoginSite(options); err != nil {
		return err
	}
	status, current, err := c.current(ctx, g)
	if err == nil && !current {
		if status, err = g.logIn(ctx); err == nil {
			env.console().Say("Signed in to %s.", who(status))
		}
	}
	if err != nil {
		return err
	}
	return c.report(ctx, env, h, status)
}

// current returns the login that there is, and whether it is to stay.
func (c *loginCommand) current(ctx context.Context, g *guide) (status helper.Status, stays bool, err error) {
	if g.options.Flow == config.FlowToken || g.options.Flow == config.FlowApp || c.Force {
		return status, false, nil
	}
	request := helper.Request{Target: g.site.Home}
	if g.options.Account != "" {
		request.User = &g.options.Account
	}
	statuses, err := g.Status(ctx, request)
	i := slices.IndexFunc(statuses, func(s helper.Status) bool { return s.Kind == helper.KindLogin && s.Default && s.Ended == "" })
	if err != nil || i < 0 {
		return status, false, err
	}
	status, wanted := statuses[i], g.options.Scopes
	if wanted == nil && status.Method != config.FlowToken && status.Method != config.FlowApp {
		wanted = g.site.ConfiguredScopes()
	}
	if missing := g.site.MissingScopes(wanted, status.Scopes); len(missing) > 0 && !c.PublicOnly {
		g.Console().Say("Signing in again: the login to %s lacks the scopes %s.", who(status), strings.Join(missing, ", "))
		if g.options.Scopes != nil {
			g.options.Scopes = slices.Concat(status.Scopes, missing)
		}
		return status, false, nil
	}
	g.Console().Say("Already signed in to %s.", who(status))
	if c.Team != "" {
		return status, true, nil
	}
	if !g.canPrompt(ctx) {
		g.Console().Say("To sign in again, add --force.")
		return status, true, nil
	}
	again, err := g.Console().Confirm(ctx, "Sign in again?", false)
	return status, !again, err
}

func (c *loginCommand) options(ctx context.Context, env *environment, h *helper.Helper) (options helper.LoginOptions, err error) {
	options = helper.LoginOptions{Provider: strings.ToLower(c.Provider), ClientID: strings.TrimSpace(c.ClientID), Headless: c.Headless}
	if options.Flow, err = c.flow(); err != nil {
		return options, err
	}
	if options.CallbackPort, err = config.ParsePorts(c.CallbackPort); err != nil {
		return options, fault.New(fault.Usage, "--callback-port: %w", err)
	}
	if err := c.resolveTarget(ctx, h, &options); err != nil {
		return options, err
	}
	options.Account, options.Scopes = cmp.Or(c.Account, options.Account), strings.Fields(strings.Join(c.Scope, " "))
	if len(options.Scopes) == 0 {
		options.Scopes = nil
	}
	if c.PublicOnly {
		site, err := h.LoginSite(options)
		if options.Scopes = site.Provider.Scopes.Public; options.Scopes == nil {
			return options, cmp.Or(err, error(fault.New(fault.Usage, "%s has no scopes for public repositories alone", site.Rule)))
		}
	}
	options.App.ID, options.App.Installation = c.AppID, c.InstallationID
	switch {
	case c.AppKeyFile == "-":
		options.App.Key, err = readInput(env, readText)
	case c.AppKeyFile != "":
		options.App.Key, err = provider.ReadAppKey(c.AppKeyFile)
	case options.Flow != config.FlowToken && !isTerminal(env.stdin) && !h.Console().HasTerminal():
		options.ReadLine = lineReader(env.stdin)
	}
	return options, err
}

func (c *loginCommand) flow() (config.Flow, error) {
	flow := config.Flow(strings.TrimPrefix(c.Flow, "auto"))
	for _, implied := range []struct {
		by   bool
		flow config.Flow
	}{
		{c.WithToken, config.FlowToken},
		{c.Start, config.FlowBrowser},
		{c.AppID != "" || c.InstallationID != "" || c.AppKeyFile != "", config.FlowApp},
	} {
		if implied.by && flow != config.FlowAuto && flow != implied.flow {
			return "", fault.New(fault.Usage, "the flags ask for two ways to sign in, %s and %s", flow, implied.flow)
		}
		if implied.by {
			flow = implied.flow
		}
	}
	return flow, nil
}

func (c *loginCommand) resolveTarget(ctx context.Context, h *helper.Helper, options *helper.LoginOptions) (err error) {
	text := cmp.Or(c.Target, options.Provider)
	switch _, isProvider := provider.Named(strings.ToLower(text)); {
	case c.Hostname != "" && text != "" && !isProvider:
		return fault.New(fault.Usage, "with --hostname, TARGET is a provider's name")
	case c.Hostname != "":
		if options.Target, options.Account, err = h.ParseTarget(c.Hostname); text == "" && h.Site(options.Target).Provider.Name == "" {
			text = "github"
		}
		options.Provider = strings.ToLower(text)
		return err
	case text == "":
		return chooseHost(ctx, h, options)
	}
	options.Target, options.Account, err = h.ParseTarget(text)
	return err
}

func (c *loginCommand) start(ctx context.Context, env *environment, h *helper.Helper, options helper.LoginOptions) error {
	address, err := h.StartLogin(ctx, options)
	if err != nil {
		return err
	}
	env.console().Say("Sign in at this address within five minutes, then run: keyward login --finish URL")
	if c.JSON {
		return env.writeJSON(struct {
			URL string `json:"url"`
		}{address})
	}
	_, err = fmt.Fprintln(env.stdout, address)
	return err
}

func (c *loginCommand) finish(ctx context.Context, env *environment, h *helper.Helper) (err error) {
	if c.Finish == "-" {
		if c.Finish, err = readInput(env, readText); err != nil {
			return err
		}
	}
	status, err := h.FinishLogin(ctx, c.Finish)
	if err != nil {
		return err
	}
	env.console().Say("Signed in to %s.", who(status))
	return c.report(ctx, env, h, status)
}

func (c *loginCommand) report(ctx context.Context, env *environment, h *helper.Helper, status helper.Status) (err error) {
	if c.Team != "" {
		if status.Team, err = h.SetTeam(ctx, helper.Request{Target: status.Target, User: &status.Account}, c.Team); err != nil {
			return err
		}
		env.console().Say("The default team is %s.", cmp.Or(status.Team.Name, status.Team.ID))
	}
	if variable, _ := h.Site(status.Target).Variable(); variable.Name != "" && !variable.Fallback {
		env.console().Warn("%s is set, and is used in place of this login until you unset it", variable.Name)
	}
	if c.JSON {
		return env.writeJSON(toJSON(status))
	}
	return nil
}
