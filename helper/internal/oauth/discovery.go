package oauth

import (
	"context"
	"net/url"
	"slices"
	"strings"

	"keyward/helper/internal/fault"
	"keyward/helper/internal/remote"
)

// Discover asks an issuer for its endpoints: as OpenID Connect says, and then
// as RFC 8414 does. The result has no client ID.
func Discover(ctx context.Context, client *remote.Client, issuer string) (Registration, error) {
	root, err := url.Parse(strings.TrimRight(issuer, "/"))
	if err != nil {
		return Registration{}, fault.New(fault.Usage, "the issuer is not a URL")
	}
	for _, address := range []string{
		root.String() + "/.well-known/openid-configuration",
		root.Scheme + "://" + root.Host + "/.well-known/oauth-authorization-server" + root.EscapedPath(),
	} {
		reply, err := client.Fetch(ctx, remote.Request{URL: address})
		if err == nil && reply.Text("issuer") != "" {
			return readMetadata(reply, issuer)
		}
		if refusal := remote.RefusalOf(err); err != nil && (refusal.Status == 0 || refusal.Passing()) {
			return Registration{}, err
		}
	}
	return Registration{}, fault.New(fault.Usage, "%s publishes no OpenID or OAuth metadata", issuer).
		WithHint(`check issuer, or give the endpoints by hand with provider = "oauth"`)
}

func readMetadata(reply *remote.Reply, issuer string) (Registration, error) {
	found := Endpoints{
		Issuer:    reply.Text("issuer"),
		Authorize: reply.Text("authorization_endpoint"),
		Token:     reply.Text("token_endpoint"),
		Device:    reply.Text("device_authorization_endpoint"),
		Revoke:    reply.Text("revocation_endpoint"),
		Userinfo:  reply.Text("userinfo_endpoint"),
		Register:  reply.Text("registration_endpoint"),
		Keys:      reply.Text("jwks_uri"),
	}
	if !SameIssuer(found.Issuer, issuer) {
		other := remote.Quote(found.Issuer)
		return Registration{}, fault.New(fault.Usage, "refusing the metadata of %s: it names another issuer, %s", issuer, other).
			WithHint("check issuer in the config")
	}
	if found.Token == "" {
		return Registration{}, reply.Malformed("token endpoint")
	}
	for _, endpoint := range found.All() {
		if _, err := remote.CheckURL(*endpoint); *endpoint != "" && err != nil {
			return Registration{}, fault.New(fault.Usage, "the metadata of %s is not safe to use: %w", issuer, err)
		}
	}
	// Basic is the method that every server must take, unless it says otherwise.
	methods := reply.Words("token_endpoint_auth_methods_supported")
	return Registration{Endpoints: found, SecretInHeader: methods == nil || slices.Contains(methods, "client_secret_basic")}, nil
}

// All points at each endpoint, always in the same order.
func (e *Endpoints) All() []*string {
	return []*string{&e.Issuer, &e.Authorize, &e.Token, &e.Refresh, &e.Device, &e.Revoke, &e.Userinfo, &e.Register, &e.Keys}
}

// Or fills the endpoints that e lacks from fallback.
func (e Endpoints) Or(fallback Endpoints) Endpoints {
	others := fallback.All()
	for i, endpoint := range e.All() {
		if *endpoint == "" {
			*endpoint = *others[i]
		}
	}
	return e
}

// SameIssuer compares two issuers' URLs, with or without a final slash.
func SameIssuer(a, b string) bool {
	return strings.TrimRight(a, "/") == strings.TrimRight(b, "/")
}
