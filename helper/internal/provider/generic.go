package provider

// oidc finds its endpoints by discovery, from the issuer in the config.
func oidc() Provider {
	return Provider{
		Name:   "oidc",
		Title:  "OpenID Connect",
		Scopes: Scopes{Default: []string{"openid", "profile", "offline_access"}},
		NewApp: askTheAdministrator(),
	}
}

// plainOAuth takes every endpoint from the config.
func plainOAuth() Provider {
	return Provider{Name: "oauth", Title: "OAuth 2.0", NewApp: askTheAdministrator()}
}

func askTheAdministrator() NewApp {
	return NewApp{Advice: "Ask the server's administrator for a public OAuth client.", ListsScopes: true}
}
