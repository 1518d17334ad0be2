# Build from the project's root: docker build -f docker/Dockerfile -t pack .
# Add --target gpu for an image with the VAAPI and Quick Sync drivers.

# bookworm (12) or trixie (13). Bases of your own must both be the same one of these.
ARG DEBIAN=bookworm
ARG BUILD_IMAGE=golang:1.26-${DEBIAN}
ARG RUNTIME_IMAGE=debian:${DEBIAN}-slim

FROM ${BUILD_IMAGE} AS build
ARG GOPROXY
ARG GOSUMDB
WORKDIR /src
COPY scripts/need scripts/
RUN scripts/need build
# The binding takes longest to compile, so it has a layer that a change to pack leaves alone.
COPY go.mod go.sum ./
COPY scripts/with-libav scripts/
COPY internal/libav/libav7.sum internal/libav/
COPY cmd/pack/default.pgo cmd/pack/
RUN scripts/with-libav go build -trimpath -pgo=cmd/pack/default.pgo github.com/asticode/go-astiav
COPY . .
ARG VERSION=devel
RUN scripts/with-libav go build -trimpath -buildvcs=false -ldflags "-X main.release=${VERSION}" -o /pack ./cmd/pack

# Debian's libav packages depend on much that pack never loads, such as Mesa and LLVM. So they are installed in a stage
# of their own, and only what pack links is taken from it.
FROM ${RUNTIME_IMAGE} AS libraries
COPY docker/libraries /usr/local/bin/
RUN libraries install
COPY --from=build /pack /pack
RUN libraries gather /pack /gathered

FROM ${RUNTIME_IMAGE} AS runtime
COPY --from=libraries /gathered /
RUN ldconfig \
 && useradd --uid 1000 --user-group pack \
 && install -d -o pack -g pack /data
COPY --from=build /pack /usr/local/bin/pack
RUN pack --version
# NVIDIA's container toolkit brings its encoder's library only if this asks for it.
ENV NVIDIA_DRIVER_CAPABILITIES=compute,video,utility
USER 1000:1000
WORKDIR /data
ENTRYPOINT ["/usr/local/bin/pack"]
CMD ["--help"]

FROM runtime AS gpu
USER 0:0
# Intel's drivers are for x86-64 only. libmfx1, on Debian 12, has Quick Sync for the chips before Tiger Lake.
RUN drivers="mesa-va-drivers vainfo" \
 && apt-get update -qq \
 && if [ "$(dpkg --print-architecture)" = amd64 ]; then \
        drivers="$drivers intel-media-va-driver libmfx-gen1.2 ?exact-name(libmfx1)"; \
    fi \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $drivers >/dev/null \
 && apt-get clean \
 && rm -rf /var/lib/apt/lists/*
USER 1000:1000

# The last stage is the default.
FROM runtime
