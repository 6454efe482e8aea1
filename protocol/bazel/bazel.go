// Package bazel speaks Bazel's credential helper protocol. Its one action, get,
// has a JSON request that names a URI, and a JSON reply with headers for it.
package bazel

import (
	"cmp"
	"errors"
	"io"
	"net/http"
	"time"

	"keyward/protocol/internal/wire"
)

// Request asks for the headers of one download or remote call.
type Request struct {
	// URI may have the scheme grpc or grpcs, as well as http or https.
	URI string `json:"uri"`
}

// Reply answers a Request. The zero Reply says that no credential is needed.
type Reply struct {
	Header http.Header `json:"headers,omitempty"`
	// Expiry is when Bazel must ask again. If zero, Bazel's own setting decides.
	Expiry time.Time `json:"expires,omitzero"`
}

// ReadRequest decodes the request of get.
func ReadRequest(r io.Reader) (Request, error) {
	request, err := wire.ReadJSON[Request](r)
	if err := cmp.Or(err, wire.CheckText("the uri", request.URI)); err != nil {
		return Request{}, err
	}
	if request.URI == "" {
		return Request{}, errors.New("the request has no uri")
	}
	return request, nil
}

// WriteReply encodes the reply to get.
func WriteReply(w io.Writer, reply Reply) error {
	if err := wire.CheckHeader(reply.Header); err != nil {
		return err
	}
	// Bazel takes neither null for a list of values nor a fraction of a second.
	header := http.Header{}
	for name, values := range reply.Header {
		if len(values) > 0 {
			header[name] = values
		}
	}
	return wire.WriteJSON(w, Reply{Header: header, Expiry: reply.Expiry.UTC().Truncate(time.Second)})
}
