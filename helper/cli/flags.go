package cli

import (
	"time"

	"keyward/helper"
	"keyward/helper/internal/fault"
)

// accountFlag picks one of a host's logins.
type accountFlag struct {
	Account string `short:"a" placeholder:"NAME" help:"Use this account, of several on the host. NAME@HOST says the same."`
}

// open turns a TARGET and the flag into a script's request.
func (f accountFlag) open(env *environment, text string) (*helper.Helper, helper.Request, error) {
	h, err := env.helper()
	if err != nil {
		return nil, helper.Request{}, err
	}
	t, user, err := h.ParseTarget(text)
	request := helper.Request{Client: helper.Script, Target: t}
	if f.Account != "" {
		user = f.Account
	}
	if user != "" {
		request.User = &user
	}
	return h, request, err
}

type jsonFlag struct {
	JSON bool `name:"json" help:"Print JSON."`
}

type minTTLFlag struct {
	MinTTL time.Duration `name:"min-ttl" placeholder:"DURATION" help:"Renew unless the token stays good this long, such as 10m."`
}

func (f minTTLFlag) Validate() error {
	if f.MinTTL < 0 {
		return fault.New(fault.Usage, "--min-ttl cannot be negative")
	}
	return nil
}
