// Package kube speaks kubectl's exec credential protocol. The request is an
// ExecCredential object in the variable [InfoVariable]; the reply is another on
// standard output, and must be of the same API version.
package kube

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"keyward/protocol/internal/wire"
)

// InfoVariable names the environment variable that holds the request.
const InfoVariable = "KUBERNETES_EXEC_INFO"

const kind = "ExecCredential"

// APIVersion is a version of the protocol.
type APIVersion string

// The versions that kubectl accepts.
const (
	version1      APIVersion = "client.authentication.k8s.io/v1"
	version1beta1 APIVersion = "client.authentication.k8s.io/v1beta1"
)

func (v APIVersion) check() error {
	if v != version1 && v != version1beta1 {
		return fmt.Errorf("apiVersion must be %s or %s", version1, version1beta1)
	}
	return nil
}

// Request is what kubectl tells its plugin.
type Request struct {
	APIVersion APIVersion
}

// Reply is a bearer token for the cluster.
type Reply struct {
	// APIVersion is that of the request.
	APIVersion APIVersion
	Token      string
	// Expiry is zero if unknown.
	Expiry time.Time
}

type requestJSON struct {
	APIVersion APIVersion `json:"apiVersion"`
	Kind       string     `json:"kind"`
}

type replyJSON struct {
	APIVersion APIVersion `json:"apiVersion"`
	Kind       string     `json:"kind"`
	Status     statusJSON `json:"status"`
}

type statusJSON struct {
	Token  string    `json:"token"`
	Expiry time.Time `json:"expirationTimestamp,omitzero"`
}

// ParseRequest decodes the value of [InfoVariable]. An empty one means that a
// person ran the plugin by hand, and counts as a request for v1.
func ParseRequest(info string) (Request, error) {
	if info == "" {
		return Request{APIVersion: version1}, nil
	}
	raw, err := wire.ReadJSON[requestJSON](strings.NewReader(info))
	if err := cmp.Or(err, raw.check()); err != nil {
		return Request{}, fmt.Errorf("%s: %w", InfoVariable, err)
	}
	return Request{APIVersion: raw.APIVersion}, nil
}

func (r requestJSON) check() error {
	if r.Kind != kind {
		return errors.New("kind must be " + kind)
	}
	return r.APIVersion.check()
}

// WriteReply encodes reply.
func WriteReply(w io.Writer, reply Reply) error {
	if err := cmp.Or(reply.APIVersion.check(), wire.CheckToken(reply.Token)); err != nil {
		return err
	}
	return wire.WriteJSON(w, replyJSON{
		APIVersion: reply.APIVersion,
		Kind:       kind,
		Status:     statusJSON{Token: reply.Token, Expiry: reply.Expiry.UTC().Truncate(time.Second)},
	})
}
