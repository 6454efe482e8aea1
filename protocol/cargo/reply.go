package cargo

import (
	"errors"
	"io"
	"time"

	"keyward/protocol/internal/wire"
)

// Token answers a [Get].
type Token struct {
	// Value is the whole Authorization header, with a scheme if one is needed.
	Value string
	// Expiry is when Cargo must ask again. If zero, it keeps the token until it exits.
	Expiry time.Time
}

// Refusal is a failure that Cargo knows by name.
type Refusal string

const (
	// NotFound says that there is no token. Cargo tries its next provider.
	NotFound Refusal = "not-found"
	// OperationNotSupported says that the provider does not do this kind of request.
	OperationNotSupported Refusal = "operation-not-supported"
)

type helloJSON struct {
	Versions []int `json:"v"`
}

type replyJSON struct {
	Ok  okJSON  `json:"Ok,omitzero"`
	Err errJSON `json:"Err,omitzero"`
}

type okJSON struct {
	Kind                 Kind   `json:"kind"`
	Token                string `json:"token,omitempty"`
	Cache                string `json:"cache,omitempty"`
	Expiration           *int64 `json:"expiration,omitempty"`
	OperationIndependent bool   `json:"operation_independent,omitempty"`
}

type errJSON struct {
	Kind    Refusal `json:"kind"`
	Message *string `json:"message,omitempty"`
}

// WriteHello names the protocol versions that the provider speaks.
func WriteHello(w io.Writer) error {
	return wire.WriteJSON(w, helloJSON{Versions: []int{version}})
}

// WriteToken answers a [Get] with a token that serves every operation.
func WriteToken(w io.Writer, token Token) error {
	if err := wire.CheckToken(token.Value); err != nil {
		return err
	}
	ok := okJSON{Kind: Get, Token: token.Value, Cache: "session", OperationIndependent: true}
	if !token.Expiry.IsZero() {
		ok.Cache, ok.Expiration = "expires", new(token.Expiry.Unix())
	}
	return wire.WriteJSON(w, replyJSON{Ok: ok})
}

// WriteDone reports the success of a [Login] or a [Logout].
func WriteDone(w io.Writer, kind Kind) error {
	if kind != Login && kind != Logout {
		return errors.New("only a login or a logout is answered without a token")
	}
	return wire.WriteJSON(w, replyJSON{Ok: okJSON{Kind: kind}})
}

// WriteRefusal declines a request.
func WriteRefusal(w io.Writer, refusal Refusal) error {
	return wire.WriteJSON(w, replyJSON{Err: errJSON{Kind: refusal}})
}

// WriteError reports any other failure. Cargo prints it and stops.
func WriteError(w io.Writer, failure error) error {
	return wire.WriteJSON(w, replyJSON{Err: errJSON{Kind: "other", Message: new(wire.OneLine(failure.Error()))}})
}
