package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"keyward/helper"
	"keyward/helper/internal/apicall"
	"keyward/helper/internal/console"
	"keyward/helper/internal/fault"
	"keyward/helper/internal/remote"
	"keyward/helper/internal/textfile"
)

const maxRejection = 1 << 20

type apiCommand struct {
	URL     string   `arg:"" help:"The address to call. No scheme means https."`
	Method  string   `short:"X" placeholder:"METHOD" help:"The method: GET, or POST if there is a body."`
	Header  []string `short:"H" sep:"none" placeholder:"'NAME: VALUE'" help:"Add a header. Repeat it for more."`
	Data    *string  `short:"d" placeholder:"BODY" help:"Send this body; @FILE reads a file, and @- standard input."`
	Include bool     `short:"i" help:"Print the status line and the headers too."`
	accountFlag
}

func (*apiCommand) Help() string {
	return `On a 401 it renews the token and tries once more. On a 429 it waits as the server asks, up to a minute, three times. A redirect to another host is followed without the credential.

Examples:

	keyward api https://api.github.com/user
	keyward api -X PATCH -d '{"name":"new"}' https://git.example.com/api/v4/projects/7`
}

func (c *apiCommand) Run(ctx context.Context, env *environment) error {
	call, err := c.call(env)
	if err != nil {
		return err
	}
	h, request, err := c.open(env, call.URL.String())
	if err != nil {
		return err
	}
	site := h.Site(request.Target)
	call.URL.User, call.Transport, call.Waiting = nil, h.Transport(site), h.Console().Waiting
	var response *http.Response
	var presented bool
	err = h.Use(ctx, request, func(credential helper.Credential) (rejected bool, code string, err error) {
		if response, presented, err = call.Send(ctx, credential.Header); err != nil { //nolint:bodyclose // print closes it
			return false, "", err
		}
		if !presented || response.StatusCode != http.StatusUnauthorized {
			return false, "", nil
		}
		defer response.Body.Close()
		body, err := io.ReadAll(io.LimitReader(response.Body, maxRejection))
		response.Body = io.NopCloser(bytes.NewReader(bytes.ReplaceAll(body, []byte(credential.Secret), []byte("[secret]"))))
		return true, remote.ParseFields(body).ErrorCode(), err
	})
	if response == nil {
		return err
	}
	if !presented {
		site.Rejection = "the request was redirected there, and the credential did not follow"
	}
	return cmp.Or(c.print(env, response), err, statusError(response, site.Rejection))
}

func (c *apiCommand) call(env *environment) (apicall.Call, error) {
	// A "://" further on, as in a query, is no scheme.
	if scheme, _, ok := strings.Cut(c.URL, "://"); !ok || strings.ContainsAny(scheme, "/?#") {
		c.URL = "https://" + c.URL
	}
	address, err := url.Parse(c.URL)
	if err != nil || address.Host == "" || address.Scheme != "https" && address.Scheme != "http" {
		return apicall.Call{}, fault.New(fault.Usage, "the address is not an http or https URL")
	}
	call := apicall.Call{Method: cmp.Or(strings.ToUpper(c.Method), http.MethodGet), URL: address, Header: http.Header{}}
	for _, line := range c.Header {
		name, value, ok := strings.Cut(line, ":")
		if !ok || !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) {
			return call, fault.New(fault.Usage, "--header takes one line, such as 'Accept: text/plain'")
		}
		// A 401 for the user's own credential would be taken for a verdict on the login.
		if strings.EqualFold(name, "Authorization") || strings.EqualFold(name, "Host") {
			return call, fault.New(fault.Usage, "keyward sets the %s header itself", name)
		}
		call.Header.Add(name, strings.TrimSpace(value))
	}
	if c.Data == nil {
		return call, nil
	}
	switch path, isFile := strings.CutPrefix(*c.Data, "@"); {
	case !isFile:
		call.Body = []byte(path)
	case path == "-":
		call.Body, err = readInput(env, readBody)
	default:
		call.Body, err = readBodyFile(path)
	}
	call.Method = cmp.Or(strings.ToUpper(c.Method), http.MethodPost)
	if call.Header.Get("Content-Type") == "" {
		if body, ok := asJSON(call.Body); ok {
			call.Body = body
			call.Header.Set("Content-Type", "application/json")
		}
	}
	return call, err
}

// asJSON also knows JSON that PowerShell has given a byte-order mark, or written in UTF-16.
func asJSON(body []byte) ([]byte, bool) {
	if json.Valid(body) {
		return body, true
	}
	text, err := textfile.Decode(body)
	return []byte(text), err == nil && json.Valid([]byte(text))
}

// readBody holds the whole body, since a retry sends it again.
func readBody(r io.Reader) ([]byte, error) {
	const limit = 16 << 20
	body, err := io.ReadAll(io.LimitReader(r, limit+1))
	if len(body) > limit {
		return nil, errors.New("the body is over the limit of 16 MiB; for more, give curl the output of: keyward token --header")
	}
	return body, err
}

func readBodyFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fault.New(fault.Usage, "%w", err)
	}
	defer file.Close()
	body, err := readBody(file)
	if err != nil {
		return nil, fault.New(fault.Usage, "%w", err)
	}
	return body, nil
}

func (c *apiCommand) print(env *environment, response *http.Response) error {
	defer response.Body.Close()
	var head strings.Builder
	if c.Include {
		fmt.Fprintf(&head, "%s %s\r\n", response.Proto, response.Status)
		_ = response.Header.Write(&head) // a Builder takes all
		head.WriteString("\r\n")
	}
	reply := io.MultiReader(strings.NewReader(head.String()), response.Body)
	if !isTerminal(env.stdout) {
		_, err := io.Copy(env.stdout, reply)
		return err
	}
	// On a terminal, a server's escape sequences must stay text.
	lines := bufio.NewScanner(reply)
	lines.Buffer(nil, 64<<20)
	for lines.Scan() {
		if _, err := fmt.Fprintln(env.stdout, console.Printable(strings.ReplaceAll(lines.Text(), "\t", "    "))); err != nil {
			return err
		}
	}
	return lines.Err()
}

func statusError(response *http.Response, advice string) error {
	kind := fault.Other
	switch status := response.StatusCode; {
	case status < http.StatusBadRequest:
		return nil
	case status == http.StatusTooManyRequests || status >= http.StatusInternalServerError:
		kind, advice = fault.Network, "the login is kept; try again later"
		if now := time.Now(); remote.RetryAfter(response.Header, now) > 0 {
			advice = "the login is kept; try again " + relative(now.Add(remote.RetryAfter(response.Header, now)), now)
		}
	case status == http.StatusUnauthorized || status == http.StatusForbidden:
		kind = fault.Refused
	default:
		advice = ""
	}
	return fault.New(kind, "%s answered HTTP %d", response.Request.URL.Host, response.StatusCode).WithHint("%s", advice)
}
