# Postgres, Redis, the API and any number of workers. docs/deployment.md has the steps.
# The three secrets have no default. Two go into URLs, so make them with `openssl rand -hex 24`.

x-store: &store
  DATABASE_URL: postgresql://plumbline:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/plumbline
  REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379

x-plumbline: &plumbline
  build:
    context: .
    dockerfile: infra/Dockerfile
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Longer than PLUMBLINE_DRAIN_SECONDS.
  stop_grace_period: 20s
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

x-checks: &checks
  interval: 10s
  timeout: 5s
  retries: 6
  start_period: 30s

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    command: [postgres, -c, max_connections=500]
    shm_size: 256mb
    environment:
      POSTGRES_USER: plumbline
      POSTGRES_DB: plumbline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      <<: *checks
      # Over TCP: the server that sets up a new volume listens on a socket alone.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=plumbline]

  redis:
    image: redis:7
    restart: unless-stopped
    command:
      [
        redis-server,
        --appendonly,
        "yes",
        --maxmemory-policy,
        noeviction,
        --requirepass,
        "${REDIS_PASSWORD:?set it in .env}",
      ]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    volumes:
      - redis:/data
    healthcheck:
      <<: *checks
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]

  api:
    <<: *plumbline
    command: [api]
    environment:
      <<: *store
      PLUMBLINE_API_KEY: ${PLUMBLINE_API_KEY:?set it in .env}
      PLUMBLINE_HOST: 0.0.0.0
      PLUMBLINE_PORT: "8080"
    ports:
      # Keys travel in the clear until a proxy adds TLS, so only this machine is served by default.
      - ${PUBLISH:-127.0.0.1:8080}:8080
    healthcheck:
      <<: *checks
      test:
        - CMD
        - node
        - -e
        - "fetch('http://127.0.0.1:' + process.env.PLUMBLINE_PORT + '/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"

  worker:
    <<: *plumbline
    command: [worker]
    deploy:
      replicas: 2
    environment:
      <<: *store
      PLUMBLINE_CONCURRENCY: ${PLUMBLINE_CONCURRENCY:-2}
      PLUMBLINE_HEALTH_FILE: /tmp/healthy
    healthcheck:
      <<: *checks
      test: [CMD, sh, -c, 'find "$$PLUMBLINE_HEALTH_FILE" -mmin -1 | grep -q .']

volumes:
  postgres:
  redis:
