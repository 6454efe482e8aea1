package cli

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"keyward/helper"
	"keyward/helper/internal/config"
)

// This file puts credentials, times and counts into words, for every command.

func who(s helper.Status) string { return nameOf(s.Target.String(), s.Account) }

func nameOf(place, account string) string { return join(" as ", place, account) }

// source says where a credential came from.
func source(s helper.Status) string {
	switch {
	case s.Kind == helper.KindVariable:
		return "the variable " + s.Variable
	case isToolsOwn(s):
		return "what " + string(s.Kind) + " stored"
	case s.Kind == helper.KindApp || s.Method == config.FlowApp:
		return "a GitHub App's token"
	case s.Method == config.FlowToken:
		return "a pasted token"
	}
	return join(" ", "a", string(s.Method), "sign-in")
}

func join(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), separator)
}

func expiry(t, now time.Time) string {
	switch {
	case t.IsZero():
		return ""
	case t.After(now):
		return "expires " + moment(t, now)
	}
	return "expired " + moment(t, now)
}

// moment spells a time both ways, or is empty for the zero time.
func moment(t, now time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.Local().Format("2006-01-02 15:04 MST") + " (" + relative(t, now) + ")"
}

// relative rounds down, as in "in 59 minutes" and "3 days ago".
func relative(t, now time.Time) string {
	span := t.Sub(now).Abs()
	count, unit := int64(span/time.Second), "second"
	switch {
	case span < time.Second:
		return "just now"
	case span >= 48*time.Hour:
		count, unit = int64(span/(24*time.Hour)), "day"
	case span >= 2*time.Hour:
		count, unit = int64(span/time.Hour), "hour"
	case span >= time.Minute:
		count, unit = int64(span/time.Minute), "minute"
	}
	if t.After(now) {
		return "in " + counted(count, unit)
	}
	return counted(count, unit) + " ago"
}

func counted[N int | int64](count N, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return fmt.Sprint(count, " ", noun)
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}
