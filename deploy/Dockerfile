# From the repository's root: docker build -f deploy/Dockerfile -t ratefan:0.2.0 .
FROM rust:1.95-bookworm AS build
WORKDIR /src
COPY . .
RUN cargo build --release --locked

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /src/target/release/ratefan /usr/local/bin/ratefan
USER 10001:10001
EXPOSE 7411
ENTRYPOINT ["ratefan"]
