# Build from the repository's root: docker build -f deploy/Dockerfile -t twocover:0.1.1 .

FROM rust:1.95-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked --bin twocover

FROM debian:bookworm-slim
# The root certificates are needed to reach a bucket over HTTPS.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
RUN install -d -o 65532 -g 65532 -m 0700 /var/lib/twocover
COPY --from=build /source/target/release/twocover /usr/local/bin/twocover
USER 65532:65532
# These are variables rather than flags, so that `docker run -e` can change them.
ENV TWOCOVER_LISTEN=0.0.0.0:7420
ENV TWOCOVER_DATA_DIR=/var/lib/twocover
VOLUME /var/lib/twocover
EXPOSE 7420
ENTRYPOINT ["/usr/local/bin/twocover"]
CMD ["serve"]
