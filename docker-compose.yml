# Choose a password and an API key once, then start:
#   echo "POSTGRES_PASSWORD=$(openssl rand -hex 24)" > .env
#   echo "NASHGRID_API_KEYS=local:$(openssl rand -hex 24)" >> .env
#   docker compose up --build
# Any other setting goes into .env too. docs/operations.md says how the limits below follow from the settings.

x-nashgrid: &nashgrid
  build: .
  init: true
  restart: unless-stopped
  env_file: .env
  environment: &connections
    NASHGRID_DATABASE_URL: postgresql://nashgrid@postgres/nashgrid
    NASHGRID_BROKER_URL: redis://redis:6379/0
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
  volumes:
    # On a processor unlike the one that built the image, the solvers are compiled once, and kept here.
    - compiled:/data/compiled
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  # Its health check is the image's own.
  api:
    <<: *nashgrid
    command: [nashgrid, serve]
    environment:
      <<: *connections
      NASHGRID_API_KEYS: ${NASHGRID_API_KEYS:?Set NASHGRID_API_KEYS in .env}
      NASHGRID_HOST: 0.0.0.0
      NASHGRID_PORT: 8000
    mem_limit: ${API_MEMORY:-4g}
    stop_grace_period: 30s
    ports:
      # Keys travel in plain HTTP, so other machines should come through a proxy that adds TLS.
      - 127.0.0.1:${NASHGRID_PORT:-8000}:8000

  worker:
    <<: *nashgrid
    command: [nashgrid, worker]
    mem_limit: ${WORKER_MEMORY:-17g}
    # It finishes the jobs in hand before it exits.
    stop_grace_period: ${WORKER_STOP_GRACE:-61m}
    healthcheck:
      test: [CMD, nashgrid, worker, --check]
      interval: 30s
      timeout: 20s
      start_period: 30s

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: nashgrid
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the server that sets up a new volume listens on its socket only.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, nashgrid]
      interval: 5s
      retries: 12

  redis:
    image: redis:7
    restart: unless-stopped
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      retries: 12

volumes:
  compiled:
  postgres:
  redis:
