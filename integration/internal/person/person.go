// Package person plays the user in a browser: it opens an address, follows
// redirects, fills in a sign-in form, and allows or denies what is asked. It
// visits loopback addresses only.
package person

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"time"
)

// The account that the person types into a sign-in form.
const (
	Username = "tester"
	Password = "open-sesame"
)

// The variables that the browser program reads.
const (
	// DecisionVariable holds a Decision. The default is Allow.
	DecisionVariable = "BROWSER_DECISION"
	// HistoryVariable names a file that gets each opened URL on a line.
	HistoryVariable = "BROWSER_HISTORY"
)

// Decision is what the person does when asked for consent.
type Decision string

// The decisions. A page's button is matched by its label.
const (
	Allow Decision = "allow"
	Deny  Decision = "deny"
	// Ignore leaves the address unopened.
	Ignore Decision = "ignore"
)

// Page is where a visit ended.
type Page struct {
	URL    *url.URL
	Status int
	Header http.Header
	Body   string
}

const maxPages = 8

// Visit opens address and goes on until a page asks nothing more.
func Visit(address string, decision Decision) (Page, error) {
	return visit(address, decision, nil)
}

// Consent is Visit, but stops before the redirect to the client's callback and
// returns that address, as a browser on another machine would show it.
func Consent(address string, decision Decision) (*url.URL, error) {
	page, err := visit(address, decision, func(next *url.URL) bool {
		return next.Query().Has("code") || next.Query().Has("error")
	})
	if err != nil {
		return nil, err
	}
	if page.Header.Get("Location") == "" {
		return nil, fmt.Errorf("%s did not redirect: %d %s", page.URL, page.Status, page.Body)
	}
	return page.URL.Parse(page.Header.Get("Location"))
}

func visit(address string, decision Decision, stopBefore func(*url.URL) bool) (Page, error) {
	jar, err := cookiejar.New(nil)
	if err != nil {
		return Page{}, err
	}
	client := &http.Client{
		Jar:       jar,
		Timeout:   time.Minute,
		Transport: &http.Transport{DialContext: dialLoopback, DisableKeepAlives: true},
	}
	if stopBefore != nil {
		client.CheckRedirect = func(next *http.Request, _ []*http.Request) error {
			if stopBefore(next.URL) {
				return http.ErrUseLastResponse
			}
			return nil
		}
	}
	next := &step{address: address}
	for range maxPages {
		page, err := next.take(client)
		if err != nil {
			return Page{}, err
		}
		if next, err = nextStep(page, decision); next == nil {
			return page, err
		}
	}
	return Page{}, fmt.Errorf("%s still asks questions after %d pages", address, maxPages)
}

// step is a link to follow, or with form set, a form to post.
type step struct {
	address string
	form    url.Values
}

func (s *step) take(client *http.Client) (Page, error) {
	method := http.MethodGet
	if s.form != nil {
		method = http.MethodPost
	}
	request, err := http.NewRequest(method, s.address, strings.NewReader(s.form.Encode()))
	if err != nil {
		return Page{}, err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	reply, err := client.Do(request)
	if err != nil {
		return Page{}, err
	}
	defer reply.Body.Close()
	body, err := io.ReadAll(reply.Body)
	return Page{URL: reply.Request.URL, Status: reply.StatusCode, Header: reply.Header, Body: string(body)}, err
}

func dialLoopback(ctx context.Context, network, address string) (net.Conn, error) {
	host, _, _ := net.SplitHostPort(address)
	if host != "localhost" && !net.ParseIP(host).IsLoopback() {
		return nil, fmt.Errorf("%s is not on loopback", address)
	}
	return new(net.Dialer).DialContext(ctx, network, address)
}
