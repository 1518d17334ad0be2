# Build from the project's root: docker build -f docker/Dockerfile -t pack .
# Both bases must be Debian 12, whose libav 5.1 the binding is pinned to.
ARG BUILD_IMAGE=golang:1.26-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
ARG GOPROXY
ARG GOSUMDB
ARG VERSION=devel
WORKDIR /src
COPY scripts/need scripts/
RUN scripts/need build
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN go build -trimpath -buildvcs=false -ldflags "-X main.release=${VERSION}" -o /pack ./cmd/pack

FROM ${RUNTIME_IMAGE}
# libavfilter8 brings the other libav libraries, and x265.
RUN apt-get update -qq \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends libavfilter8 \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --uid 1000 --user-group pack \
 && install -d -o pack -g pack /data
COPY --from=build /pack /usr/local/bin/pack
USER 1000:1000
WORKDIR /data
ENTRYPOINT ["/usr/local/bin/pack"]
CMD ["--help"]
