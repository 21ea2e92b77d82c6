# POSTGRES_PASSWORD=... docker compose -f docker/compose.yaml up
# The nodes answer on the host's loopback, at ports 8080 and 8081. The password goes in a URL: use letters and digits.
name: subplane

x-node: &node
  build: {context: .., dockerfile: docker/Dockerfile}
  # Multicast does not cross Docker's bridge.
  network_mode: host
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  # Lets the packet threads take a niceness of -15, and real time.
  ulimits: {nice: 35, rtprio: 1}
  restart: unless-stopped
  depends_on:
    database: {condition: service_healthy}
  environment:
    SUBPLANE_DATABASE: postgres://subplane:${POSTGRES_PASSWORD:?choose one}@127.0.0.1:5433/subplane

services:
  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: subplane
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose one}
    ports: ["127.0.0.1:5433:5432"]
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, subplane]
      interval: 2s
      retries: 30
  a:
    <<: *node
    command: [serve, --node, a, --listen, "127.0.0.1:8080"]
    volumes: ["a:/data"]
  b:
    <<: *node
    command: [serve, --node, b, --listen, "127.0.0.1:8081"]
    volumes: ["b:/data"]

volumes:
  database:
  a:
  b:
