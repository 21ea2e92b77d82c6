# From the top of the repository: docker build -f docker/Dockerfile -t subplane .
FROM rust:1-bookworm AS build
WORKDIR /src
COPY . .
RUN cargo install --locked --profile dist --path . --root /out

FROM debian:bookworm-slim
# Such as "ffmpeg fonts-noto-core".
ARG PACKAGES=""
RUN if [ -n "$PACKAGES" ]; then \
        apt-get update && apt-get install -y --no-install-recommends $PACKAGES && rm -rf /var/lib/apt/lists/*; \
    fi \
    && install -d -o 10001 -g 10001 /data
COPY --from=build /out/bin/subplane /usr/local/bin/subplane
COPY NOTICE LICENSE-MIT LICENSE-APACHE /usr/share/doc/subplane/
USER 10001:10001
ENV SUBPLANE_DATA=/data
VOLUME /data
ENTRYPOINT ["subplane"]
CMD ["serve"]
