package registry

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"

	"keyward/integration/internal/sandbox"
)

// Image writes an image of one file, and returns its folder, in the layout of
// skopeo's dir: transport.
func Image(t testing.TB) string {
	t.Helper()
	dir := t.TempDir()
	write := func(name string, content []byte) {
		sandbox.Must(t, os.WriteFile(filepath.Join(dir, name), content, 0o600))
	}
	blob := func(kind string, content []byte) (descriptor string) {
		digest := fmt.Sprintf("%x", sha256.Sum256(content))
		write(digest, content)
		return fmt.Sprintf(`{"mediaType":"application/vnd.oci.image.%s","digest":"sha256:%s","size":%d}`, kind, digest, len(content))
	}

	var files, layer bytes.Buffer
	archive := tar.NewWriter(&files)
	sandbox.Must(t, archive.AddFS(fstest.MapFS{"README": {Data: []byte("hello\n")}}))
	sandbox.Must(t, archive.Close())
	compressor := gzip.NewWriter(&layer)
	_, err := compressor.Write(files.Bytes())
	sandbox.Must(t, err)
	sandbox.Must(t, compressor.Close())

	config := fmt.Appendf(nil, `{"architecture":"amd64","os":"linux","rootfs":{"type":"layers","diff_ids":["sha256:%x"]}}`,
		sha256.Sum256(files.Bytes()))
	write("manifest.json", fmt.Appendf(nil,
		`{"schemaVersion":2,"mediaType":"application/vnd.oci.image.manifest.v1+json","config":%s,"layers":[%s]}`,
		blob("config.v1+json", config), blob("layer.v1.tar+gzip", layer.Bytes())))
	write("version", []byte("Directory Transport Version: 1.1\n"))
	return dir
}
