package httpclient

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"

	"keyward/helper/internal/fault"
)

// tunnelError is a proxy's refusal. It leaves out the proxy's own words, which could repeat the password.
type tunnelError struct{ status int }

func (e tunnelError) Error() string {
	return fmt.Sprintf("it answered %d %s", e.status, http.StatusText(e.status))
}

func checkTunnel(_ context.Context, _ *url.URL, _ *http.Request, resp *http.Response) error {
	if resp.StatusCode != http.StatusOK {
		return tunnelError{resp.StatusCode}
	}
	return nil
}

// explain gives certificate and proxy failures their remedy, and leaves the rest alone.
func (r *route) explain(host string, err error) error {
	if bad, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		if atProxy(err) {
			host = "the proxy " + r.proxy.url.Host
		}
		return fault.New(fault.Network, "cannot trust the certificate of %s: %w", host, bad).WithHint("%s", r.certificateHint(bad.Err))
	}
	refusal, refused := errors.AsType[tunnelError](err)
	if !refused && !atProxy(err) {
		return err
	}
	failure := fault.New(fault.Network, "cannot reach %s through the proxy %s: %w", host, r.proxy.url.Host, err)
	if refusal.status == http.StatusProxyAuthRequired {
		return failure.WithHint("put the right user name and password in %s, as in http://user:password@%s", r.proxy.source, r.proxy.url.Host)
	}
	return failure.WithHint("check %s, or add the host to NO_PROXY", r.proxy.source)
}

func atProxy(err error) bool {
	op, ok := errors.AsType[*net.OpError](err)
	return ok && (op.Op == "proxyconnect" || strings.HasPrefix(op.Op, "socks"))
}

func (r *route) certificateHint(err error) string {
	if invalid, ok := errors.AsType[x509.CertificateInvalidError](err); ok && invalid.Reason == x509.Expired {
		return "check this machine's clock; if it is right, the server needs a new certificate"
	}
	if _, ok := errors.AsType[x509.HostnameError](err); ok {
		return "check the host's name in the address; the certificate is for another"
	}
	if r.gitCAError != nil {
		return fmt.Sprintf("correct git's http.sslCAInfo or GIT_SSL_CAINFO (%v)", r.gitCAError)
	}
	return "if your company has its own authority, name its PEM file as ca_file in config.toml, or as git's http.sslCAInfo"
}
