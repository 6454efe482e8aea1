package cli

import (
	"time"

	"keyward/helper"
	"keyward/helper/internal/provider"
)

type reportJSON struct {
	Store       storeJSON    `json:"store"`
	Credentials []statusJSON `json:"credentials"`
	Checks      []check      `json:"checks,omitempty"`
}

type storeJSON struct {
	// Backend is empty if there is no store.
	Backend       string `json:"backend"`
	Protection    string `json:"protection,omitempty"`
	MigratingFrom string `json:"migrating_from,omitempty"`
	Error         string `json:"error,omitempty"`
}

type statusJSON struct {
	Target         string            `json:"target"`
	Kind           helper.Kind       `json:"kind"`
	Provider       string            `json:"provider,omitempty"`
	Account        string            `json:"account,omitempty"`
	Identity       provider.Identity `json:"identity,omitzero"`
	Method         string            `json:"method,omitempty"`
	Variable       string            `json:"variable,omitempty"`
	Default        bool              `json:"default,omitempty"`
	Scopes         []string          `json:"scopes,omitempty"`
	Team           provider.Team     `json:"team,omitzero"`
	SessionID      string            `json:"session_id,omitempty"`
	SignedInAt     time.Time         `json:"signed_in_at,omitzero"`
	LastUsedAt     time.Time         `json:"last_used_at,omitzero"`
	ExpiresAt      time.Time         `json:"expires_at,omitzero"`
	GrantExpiresAt time.Time         `json:"grant_expires_at,omitzero"`
	Renewable      bool              `json:"renewable"`
	Ended          string            `json:"ended,omitempty"`
	Warning        string            `json:"warning,omitempty"`
}

func (r report) toJSON() reportJSON {
	store := storeJSON{
		Backend: r.store.Backend, Protection: r.store.Protection,
		MigratingFrom: r.store.Recorded.From, Error: errorText(r.storeErr),
	}
	if r.noStore != nil {
		store.Backend = ""
	}
	credentials := []statusJSON{}
	for _, status := range r.statuses {
		credentials = append(credentials, toJSON(status))
	}
	return reportJSON{Store: store, Credentials: credentials, Checks: r.checks}
}

func toJSON(s helper.Status) statusJSON {
	return statusJSON{
		Target: s.Target.String(), Kind: s.Kind, Provider: s.Provider, Account: s.Account, Identity: s.Identity,
		Method: string(s.Method), Variable: s.Variable, Default: s.HostDefault,
		Scopes: s.Scopes, Team: s.Team, SessionID: s.SessionID,
		SignedInAt: toSecond(s.SignedIn), LastUsedAt: toSecond(s.LastUse),
		ExpiresAt: toSecond(s.Expiry), GrantExpiresAt: toSecond(s.GrantExpiry),
		Renewable: s.Renewable, Ended: s.Ended, Warning: warningOf(s, time.Now()),
	}
}

func toSecond(t time.Time) time.Time { return t.UTC().Truncate(time.Second) }
