// Package remote makes keyward's own requests to sign-in servers and APIs.
//
// Nearly every one of them carries a secret, so they all pass through
// [Client.Fetch], which holds the rules: a private connection or none, no
// redirect, a deadline, a bounded reply, and no secret echoed into an error.
package remote

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"keyward/helper/internal/fault"
	"keyward/helper/internal/target"
)

const (
	// timeout is generous because giving up on a refresh may drop a rotated token.
	timeout  = 20 * time.Second
	maxReply = 1 << 20
)

// Client sends requests.
type Client struct {
	Transport http.RoundTripper
	// Waiting, if set, is told of each request for as long as it lasts.
	Waiting func(what string) (done func())
	// Trace, if set, gets a line for each request.
	Trace func(format string, args ...any)
}

// Request is one call. Its method is POST if it has a body, and else GET.
type Request struct {
	Method string
	URL    string
	Header http.Header
	Form   url.Values
	JSON   []byte
	// Secrets are blanked out of whatever the server says about the request.
	Secrets []string
}

// Bearer returns the header that presents token.
func Bearer(token string) http.Header {
	return http.Header{"Authorization": {"Bearer " + token}}
}

// CheckURL refuses an endpoint that a secret must not be sent to.
func CheckURL(endpoint string) (target.Target, error) {
	t, err := target.Parse(endpoint)
	// Parse supplies a missing scheme, which a browser would not: "javascript:1/..." is no host and port.
	if err != nil || !strings.HasPrefix(strings.ToLower(endpoint), t.Scheme+"://") {
		return t, fault.New(fault.Usage, "a sign-in endpoint is missing or is not a URL").
			WithHint("check this host's settings with: keyward doctor")
	}
	if !t.Secure() {
		return t, fault.New(fault.Usage, "refusing the endpoint %s: it must be https, or http on loopback", t.URL())
	}
	return t, nil
}

// do sends a request and returns the reply, whatever its status.
func (c *Client) do(ctx context.Context, request Request) (*Reply, error) {
	server, err := CheckURL(request.URL)
	if err != nil {
		return nil, err
	}
	if c.Waiting != nil {
		defer c.Waiting(server.Host)()
	}
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	var connected atomic.Bool
	httpRequest, err := request.build(httptrace.WithClientTrace(limited, &httptrace.ClientTrace{
		GotConn: func(httptrace.GotConnInfo) { connected.Store(true) },
	}))
	if err != nil {
		return nil, err
	}
	// A transport, unlike an http.Client, follows no redirect.
	response, err := c.Transport.RoundTrip(httpRequest)
	if err != nil {
		return nil, Unreachable(server.Host, &brokenExchange{err, connected.Load(), request.Secrets})
	}
	defer response.Body.Close()
	if c.Trace != nil {
		c.Trace("%s %s: HTTP %d", httpRequest.Method, server.URL(), response.StatusCode)
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, maxReply+1))
	// A whole object may hold a rotated token, even if the connection then broke.
	whole := bytes.HasPrefix(body, []byte("{")) && json.Valid(body)
	if err != nil && !whole {
		return nil, Unreachable(server.Host, &brokenExchange{err, true, request.Secrets})
	}
	if len(body) > maxReply {
		return nil, fault.New(fault.Network, "the reply from %s is over the limit of 1 MiB", server.Host)
	}
	return &Reply{
		Fields:  ParseFields(body),
		Status:  response.StatusCode,
		Header:  response.Header,
		host:    server.Host,
		secrets: request.Secrets,
	}, nil
}

// Fetch sends a request. A reply that is no success comes with an error that holds a *Refusal.
func (c *Client) Fetch(ctx context.Context, request Request) (*Reply, error) {
	reply, err := c.do(ctx, request)
	if err != nil {
		return nil, err
	}
	return reply, reply.Err()
}

// Unreachable describes a request to host that got no answer.
func Unreachable(host string, err error) error {
	_, explained := errors.AsType[*fault.Error](err)
	switch {
	case explained, errors.Is(err, context.Canceled):
		return err
	case errors.Is(err, context.DeadlineExceeded):
		return fault.New(fault.Network, "%s did not answer in time", host)
	}
	return fault.New(fault.Network, "cannot reach %s: %w", host, err)
}

// brokenExchange is a transport's error, which may quote what the server sent.
type brokenExchange struct {
	err       error
	connected bool
	secrets   []string
}

func (b *brokenExchange) Error() string { return blank(b.err.Error(), b.secrets) }

func (b *brokenExchange) Unwrap() error { return b.err }

// HadNoEffect reports whether a request that failed so is known to have changed
// nothing: it never left, or the server turned it away. A 5xx proves nothing,
// since a gateway also sends one when it has lost the server's reply.
func HadNoEffect(err error) bool {
	if broken, ok := errors.AsType[*brokenExchange](err); ok {
		return !broken.connected
	}
	status := RefusalOf(err).Status
	return 300 <= status && status < 500
}

func (r Request) build(ctx context.Context) (*http.Request, error) {
	header := http.Header{"Accept": {"application/json"}}
	method, body := http.MethodPost, r.JSON
	switch {
	case r.Form != nil:
		body = []byte(r.Form.Encode())
		header.Set("Content-Type", "application/x-www-form-urlencoded")
	case r.JSON != nil:
		header.Set("Content-Type", "application/json")
	default:
		method = http.MethodGet
	}
	maps.Copy(header, r.Header)
	request, err := http.NewRequestWithContext(ctx, cmp.Or(r.Method, method), r.URL, bytes.NewReader(body))
	if err != nil {
		return nil, fault.New(fault.Usage, "a sign-in endpoint is not a valid URL")
	}
	request.Header = header
	return request, nil
}
