package openid

import (
	"context"
	"errors"
	"time"

	"github.com/zitadel/oidc/v3/example/server/storage"
	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"keyward/integration/internal/person"
)

// providerStorage is the example's storage, with a lifetime that can be set and
// a client that may use both flows.
type providerStorage struct {
	*storage.Storage
	lifetime           time.Duration
	expiries           map[string]time.Time
	signIns, refreshes int
}

func newStorage() *providerStorage {
	// For a native client the provider matches any loopback host and port.
	client := storage.NativeClient(clientID, "http://127.0.0.1/", "http://127.0.0.1/callback")
	return &providerStorage{
		Storage:  storage.NewStorageWithClients(oneUser{}, map[string]*storage.Client{clientID: client}),
		lifetime: 5 * time.Minute,
		expiries: map[string]time.Time{},
	}
}

func (s *providerStorage) GetClientByClientID(ctx context.Context, id string) (op.Client, error) {
	client, err := s.Storage.GetClientByClientID(ctx, id)
	if err != nil {
		return nil, err
	}
	return deviceClient{client}, nil
}

func (s *providerStorage) CreateAccessAndRefreshTokens(ctx context.Context, request op.TokenRequest, spent string) (string, string, time.Time, error) {
	// The example forgets which client a device grant is for, and then cannot refresh it.
	if device, ok := request.(*op.DeviceAuthorizationState); ok {
		request = &storage.AuthRequest{ApplicationID: device.ClientID, UserID: device.Subject, Scopes: device.Scopes}
	}
	id, refreshToken, _, err := s.Storage.CreateAccessAndRefreshTokens(ctx, request, spent)
	if err != nil {
		return "", "", time.Time{}, err
	}
	if spent == "" {
		s.signIns++
	} else {
		s.refreshes++
	}
	s.expiries[id] = time.Now().Add(s.lifetime)
	return id, refreshToken, s.expiries[id], nil
}

func (s *providerStorage) SetUserinfoFromToken(ctx context.Context, info *oidc.UserInfo, id, subject, origin string) error {
	if expiry, ok := s.expiries[id]; ok && time.Now().After(expiry) {
		return errors.New("token is expired")
	}
	return s.Storage.SetUserinfoFromToken(ctx, info, id, subject, origin)
}

type deviceClient struct{ op.Client }

func (deviceClient) GrantTypes() []oidc.GrantType {
	return []oidc.GrantType{oidc.GrantTypeCode, oidc.GrantTypeRefreshToken, oidc.GrantTypeDeviceCode}
}

// oneUser has an ID equal to its name, since the example's device flow takes one for the other.
type oneUser struct{}

func (oneUser) GetUserByID(id string) *storage.User {
	if id != person.Username {
		return nil
	}
	return &storage.User{
		ID: id, Username: id, Password: person.Password,
		FirstName: "Test", LastName: "Account", Email: id + "@example.com",
	}
}

func (u oneUser) GetUserByUsername(name string) *storage.User { return u.GetUserByID(name) }

func (oneUser) ExampleClientID() string { return storage.ServiceUserID }
