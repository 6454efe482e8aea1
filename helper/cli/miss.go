package cli

import (
	"errors"

	"keyward/helper"
	"keyward/helper/internal/console"
	"keyward/helper/internal/fault"
)

// This file is how the front ends tell a tool's user that there is no answer.

// sayMiss tells of a miss that is notable, and reports whether it did. It is one
// line, since the tool's own prompt or error comes next.
func sayMiss(env *environment, err error) bool {
	miss, missed := errors.AsType[*helper.Miss](err)
	if !missed || !miss.Notable {
		return false
	}
	env.console().Say("keyward: %v; %s", miss, fault.HintOf(miss))
	return true
}

// oneLine is an error with its hint, for a tool that shows one line of ours as it is.
type oneLine struct{ err error }

func (o oneLine) Error() string {
	if hint := fault.HintOf(o.err); hint != "" {
		return console.Printable("keyward: " + o.err.Error() + "; " + hint)
	}
	return console.Printable("keyward: " + o.err.Error())
}

func (o oneLine) Unwrap() error { return o.err }
