package httpclient

import (
	"crypto/tls"
	"crypto/x509"

	"keyward/helper/internal/fault"
	"keyward/helper/internal/textfile"
)

const maxCAFile = 8 << 20

// trust adds the authorities in file, if one is named, to the system's.
func trust(config *tls.Config, file string) error {
	if file == "" {
		return nil
	}
	const hint = "name a PEM file, which has a line -----BEGIN CERTIFICATE-----"
	pem, _, err := textfile.ReadLenient(file, maxCAFile)
	if err != nil {
		return fault.New(fault.Usage, "cannot load certificate authorities: %w", err).WithHint(hint)
	}
	if config.RootCAs == nil {
		if config.RootCAs, err = x509.SystemCertPool(); err != nil {
			config.RootCAs = x509.NewCertPool()
		}
	}
	if !config.RootCAs.AppendCertsFromPEM([]byte(pem)) {
		return fault.New(fault.Usage, "%s holds no certificate", file).WithHint(hint)
	}
	return nil
}
