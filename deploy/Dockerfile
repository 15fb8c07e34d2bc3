# From the repository's root: docker build -f deploy/Dockerfile -t ratefan:0.3.0 .
#
# Build arguments: BUILDER and BASE name other images to compile in and to run on. BINARY names a file of the context
# that is built already, and then nothing is compiled.
ARG BUILDER=rust:1.95-bookworm
ARG BASE=debian:bookworm-slim

FROM ${BUILDER} AS build
ARG BINARY
WORKDIR /src
COPY . .
RUN if [ -z "$BINARY" ]; then cargo build --release --locked; fi \
    && install -m 755 "${BINARY:-target/release/ratefan}" /ratefan

FROM ${BASE}
RUN if [ ! -s /etc/ssl/certs/ca-certificates.crt ]; then \
        apt-get update \
        && apt-get install --yes --no-install-recommends ca-certificates \
        && rm -rf /var/lib/apt/lists/*; \
    fi
COPY --from=build /ratefan /usr/local/bin/ratefan
USER 10001:10001
EXPOSE 7411
ENTRYPOINT ["ratefan"]
