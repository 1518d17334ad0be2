PREFIX ?= /usr/local
VERSION ?= $(shell git log -1 --format=0.1.0+%cd.%h --date=format:%Y%m%d 2>/dev/null || echo 0.1.0)
# Sets GOFLAGS so that go takes the binding for the libav that is installed.
WITH_LIBAV = scripts/with-libav
GO_BUILD = go build -trimpath -buildvcs=false -ldflags '-X main.release=$(VERSION)'

# The shell gets these as variables, so a name may hold any character.
export PACK_IN := $(value IN)
export PACK_OUT := $(value OUT)
export PACK_ROOT := $(value DESTDIR)$(value PREFIX)
export PACK_SUITES := $(SUITES)
export PACK_ONLY := $(value ONLY)
export PACK_KEEP := $(KEEP)
unexport IN OUT ONLY

.PHONY: build static run test test-long test-race test-farm test-image test-distros \
	fuzz lint apidiff bench pgo install deb clean

build:
	@scripts/need build
	@$(WITH_LIBAV) echo 'Building bin/pack'
	@$(WITH_LIBAV) $(GO_BUILD) -o bin/pack ./cmd/pack

static:
	CGO_ENABLED=0 $(GO_BUILD) -o bin/pack-static ./cmd/pack

run: build
	@scripts/run

test:
	@scripts/need build test
	scripts/test -timeout 20m ./...

test-long:
	@scripts/need build test
	PACK_LONG=1 scripts/test -timeout 30m -run '^TestLong' ./packager ./test

test-race:
	@scripts/need build test
	PACK_RACE=1 PACK_LONG=1 scripts/test -race -timeout 60m ./...

test-farm:
	@scripts/need build test farm
	scripts/test -count=1 -timeout 20m -tags slurm -run Slurm ./test

test-image:
	@scripts/need build test image deb
	scripts/test -count=1 -timeout 60m -tags image -run '^Test(Docker|Install)$$' ./test

test-distros:
	@scripts/need distros
	@scripts/distros $(STEPS)

fuzz:
	@scripts/fuzz $(or $(FUZZTIME),2m)

lint:
	@scripts/need build
	$(WITH_LIBAV) go vet -tags slurm,image,bench ./...
	CGO_ENABLED=0 go vet ./...
	@scripts/lint

apidiff:
	@scripts/need build
	@scripts/apidiff

bench:
	@scripts/need build test farm bench
	$(WITH_LIBAV) go test -count=1 -timeout 120m -tags slurm,bench -run '^TestBench$$/($(ROWS))' -v ./test

pgo:
	@scripts/need build test
	$(WITH_LIBAV) go test -count=1 -tags slurm,bench -run '^TestRecordPGO$$' ./test

install: build
	@scripts/install "$$PACK_ROOT"

deb: build
	@scripts/need deb
	@scripts/deb '$(VERSION)'

clean:
	rm -rf bin out
