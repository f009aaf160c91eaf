# The separate services with Redis. See docs/install.md.
#   docker build -f deploy/Dockerfile -t vssd .
#   export VSSD_TOKEN=$(openssl rand -hex 16) VSSD_SERVICE_TOKEN=$(openssl rand -hex 16)
#   docker compose -f deploy/compose.yaml up -d

x-environment: &environment
  VSSD_REDIS: redis://redis:6379
  VSSD_SERVICE_TOKEN: ${VSSD_SERVICE_TOKEN:?a secret that the services present to each other}
  VSSD_SMBUS: smbus:7700
  VSSD_PCIE: pcie:7700
  VSSD_BRIDGE: bridge:7700
  VSSD_SUBSYSTEM: subsystem:7700
  VSSD_RESET: reset:7700

x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  networks: [services]

x-service: &service
  <<: *confined
  image: ${VSSD_IMAGE:-vssd}
  environment: *environment
  depends_on:
    redis: { condition: service_healthy }

services:
  fleet:
    <<: *service
    command: [serve, fleet, --fleet, /etc/vssd/fleet.yaml]
    environment:
      <<: *environment
      VSSD_TOKEN: ${VSSD_TOKEN:?the secret that clients present}
    volumes: ['${VSSD_FLEET_FILE:-../examples/demo.yaml}:/etc/vssd/fleet.yaml:ro']
    # For `vssd exec`, which makes a socket there.
    tmpfs: [/tmp]
    ports: ['${VSSD_PUBLISH:-127.0.0.1:7700}:7700']
    networks: [services, default]
  smbus:
    <<: *service
    command: [serve, port, --kind, smbus]
  pcie:
    <<: *service
    command: [serve, port, --kind, pcie]
  bridge:
    <<: *service
    command: [serve, bridge]
  subsystem:
    <<: *service
    command: [serve, subsystem]
  reset:
    <<: *service
    command: [serve, reset]
  redis:
    <<: *confined
    image: ${VSSD_REDIS_IMAGE:-redis:7}
    user: redis
    # It has no password: only the services are on its network.
    command: redis-server --appendonly yes --appendfsync always --protected-mode no
    volumes: ['redis:/data']
    healthcheck:
      test: [CMD, redis-cli, -e, ping]
      interval: 2s
      start_period: 5m

networks:
  services: { internal: true }

volumes:
  redis:
