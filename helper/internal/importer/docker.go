package importer

import (
	"strings"

	"keyward/helper/internal/dockerconfig"
	"keyward/helper/internal/target"
	"keyward/helper/internal/vault"
)

// parseDocker reads the auths of docker's config.json, or of podman's auth.json.
func parseDocker(path, text string) (parsed, error) {
	file, err := dockerconfig.Parse(text)
	if err != nil {
		return parsed{}, err
	}
	var p parsed
	var auths []dockerconfig.Auth
	for _, auth := range file.Auths() {
		place := Place{Source: path, Line: auth.Line}
		switch {
		case auth.Err != nil:
			p.Fail(place, auth.Err)
		case auth.Secret != "" && p.AddRegistry(place, vault.Registry{Server: auth.Server, Username: auth.Username, Secret: auth.Secret}):
			auths = append(auths, auth)
		}
	}
	p.without = func(indexes []int) string {
		for _, i := range indexes {
			file.DropSecret(auths[i])
		}
		return file.String()
	}
	return p, nil
}

// AddRegistry adds a record of docker's, or else notes why it cannot.
func (f *Found) AddRegistry(place Place, record vault.Registry) (added bool) {
	record.Server = strings.TrimSpace(record.Server)
	registry, err := target.ParseRegistry(record.Server)
	if err != nil {
		f.Fail(place, err)
		return false
	}
	f.Credentials = append(f.Credentials, Credential{Place: place, Target: registry, Registry: &record})
	return true
}
