# docs/testing.md describes these targets.

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
BINDIR  ?= $(HOME)/.local/bin

KEYWARD_DEV_CACHE ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/keyward-dev
export KEYWARD_DEV_CACHE

TARGETS := linux windows darwin
LINKS   := git-credential-keyward docker-credential-keyward bazel-credential-keyward
EXE     := $(shell go env GOEXE)
# Only the macOS Keychain needs cgo; elsewhere it would slow every start.
CGO     := $(if $(filter darwin,$(shell go env GOOS)),1,0)

.PHONY: build install test tools lint cross test-native test-windows clean
.NOTPARALLEL:

build:
	CGO_ENABLED=$(CGO) go build -trimpath -ldflags '-s -w -X keyward/helper/cli.version=$(VERSION)' -o build/keyward$(EXE) .

install: build
	install -d '$(DESTDIR)$(BINDIR)'
	install -m 755 build/keyward$(EXE) '$(DESTDIR)$(BINDIR)/keyward$(EXE)'
	for link in $(LINKS); do ln -sf keyward$(EXE) '$(DESTDIR)$(BINDIR)'/$$link$(EXE) || exit; done

test: tools lint cross test-native test-windows

tools:
	.ci/install-tools

lint:
	.ci/install-tools linter
	for os in $(TARGETS); do echo "lint $$os"; GOOS=$$os CGO_ENABLED=0 '$(KEYWARD_DEV_CACHE)/bin/golangci-lint' run ./... || exit; done

cross:
	for os in $(TARGETS); do echo "vet and build $$os"; export GOOS=$$os CGO_ENABLED=0; go vet ./... && go build ./... || exit; done

test-native:
	go test -race ./...

test-windows:
	@if command -v wine >/dev/null || [ -n "$$CI" ]; then \
		set -x; .ci/wine-test ./backends/... ./protocol/... ./helper/...; \
	else echo 'Skipping the Windows tests: they need Wine, which "make tools" installs on Debian and Ubuntu.'; fi

clean:
	rm -rf build
