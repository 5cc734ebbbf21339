# Each target does all the set-up that it needs, and keeps what it fetches in .deps/. See docs/install.md.

HIGHS_VERSION := 1.15.1
GOLANGCI_VERSION := v2.15.0
APIDIFF_VERSION := v0.0.0-20261211212107-2c960c75c82f

# pip: the pinned HiGHS, or the system's where pip cannot get it. system: the system's.
HIGHS ?= pip
PYTHON ?= python3
PREFIX ?= $(shell [ -w /usr/local/bin ] && echo /usr/local || echo "$$HOME/.local")
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
TARGETS ?= linux-amd64 linux-arm64 darwin-arm64 darwin-amd64 windows-amd64
DIST ?= dist

export CGO_ENABLED := 0
export PYTHON

GOLANGCI := .deps/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint
APIDIFF := .deps/apidiff-$(APIDIFF_VERSION)/apidiff
HOST = $(shell go env GOHOSTOS)-$(shell go env GOHOSTARCH)
# The shell does not expand the tilde of PREFIX=~/x once it is quoted.
INSTALL_DIR = $(DESTDIR)$(if $(filter ~ ~/%,$(firstword $(PREFIX))),$(HOME)$(patsubst ~%,%,$(PREFIX)),$(PREFIX))

.PHONY: build run test test-go test-python lint api api-baseline install uninstall dist check-slurm conformance bench bench-quick bench-frames clean highs

build: highs
	go build -trimpath -ldflags "-X main.version=$(VERSION)" -o bin/cpsl ./cmd/cpsl

highs:
	@scripts/get-highs $(HIGHS) $(HIGHS_VERSION)

run: build
	bin/cpsl run examples/models/cpsclp.cpsl --decompose

test: test-go test-python

test-go: highs
	go test ./...

test-python: build
	scripts/venv test python/tests/requirements.txt pytest

lint: $(GOLANGCI)
	go vet ./...
	$(GOLANGCI) run
	scripts/venv lint scripts/lint-requirements.txt scripts/lint-python

$(GOLANGCI):
	GOBIN="$$PWD/$(@D)" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)

api: $(APIDIFF)
	scripts/api check $(APIDIFF)

api-baseline: api
	scripts/api renew $(APIDIFF)

$(APIDIFF):
	GOBIN="$$PWD/$(@D)" go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)

install: build
	scripts/stage "$(INSTALL_DIR)" bin/cpsl .deps/highs $(HOST)
	@echo "Installed $(INSTALL_DIR)/bin/cpsl"

uninstall:
	rm -rf "$(INSTALL_DIR)/bin/cpsl" "$(INSTALL_DIR)/lib/cpsl" "$(INSTALL_DIR)/share/cpsl"

dist:
	scripts/venv dist scripts/dist-requirements.txt scripts/dist "$(DIST)" "$(VERSION)" $(HIGHS_VERSION) $(TARGETS)

check-slurm: build
	scripts/need slurmctld=slurmctld slurmd=slurmd sbatch=slurm-client munged=munge ip=iproute2
	scripts/venv test python/tests/requirements.txt scripts/check-slurm

conformance: build
	scripts/need cbc=coinor-cbc glpsol=glpk-utils
	scripts/venv conformance conformance/requirements.txt conformance/run

bench: build
	scripts/need glpsol=glpk-utils
	scripts/venv bench bench/requirements.txt python bench/run.py

bench-quick: build
	scripts/venv bench bench/requirements.txt python bench/run.py --quick

bench-frames: build
	scripts/venv test python/tests/requirements.txt python bench/frames.py

clean:
	rm -rf bin dist .deps .mypy_cache .ruff_cache .pytest_cache
