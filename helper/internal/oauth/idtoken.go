package oauth

import (
	"context"
	"crypto/rsa"
	"encoding/base64"
	"errors"
	"math/big"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"keyward/helper/internal/fault"
	"keyward/helper/internal/remote"
)

const clockSkew = 30 * time.Second

// VerifyIDToken checks an RS256 ID token against the server's published keys,
// and that it was made for this client and this attempt.
func (c *Client) VerifyIDToken(ctx context.Context, idToken string, attempt Attempt) error {
	keys, err := c.Remote.Fetch(ctx, remote.Request{URL: c.Endpoints.Keys})
	if err != nil {
		return err
	}
	_, err = jwt.Parse(idToken,
		func(*jwt.Token) (any, error) { return rsaKeys(keys.Objects("keys")), nil },
		jwt.WithValidMethods([]string{"RS256"}),
		jwt.WithIssuer(c.Endpoints.Issuer),
		jwt.WithAudience(c.ID),
		jwt.WithExpirationRequired(),
		jwt.WithLeeway(clockSkew),
		jwt.WithTimeFunc(c.Now),
	)
	if err == nil && Claims(idToken).Text("nonce") != attempt.Nonce {
		err = errors.New("it belongs to another sign-in")
	}
	if err != nil {
		return fault.New(fault.Refused, "the ID token is not valid: %w", err)
	}
	return nil
}

func rsaKeys(published []remote.Fields) jwt.VerificationKeySet {
	var set jwt.VerificationKeySet
	for _, key := range published {
		modulus, errModulus := base64.RawURLEncoding.DecodeString(key.Text("n"))
		exponent, errExponent := base64.RawURLEncoding.DecodeString(key.Text("e"))
		if key.Text("kty") == "RSA" && errModulus == nil && errExponent == nil && len(exponent) <= 3 {
			set.Keys = append(set.Keys, &rsa.PublicKey{
				N: new(big.Int).SetBytes(modulus),
				E: int(new(big.Int).SetBytes(exponent).Int64()),
			})
		}
	}
	return set
}
