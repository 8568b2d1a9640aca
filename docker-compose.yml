# docs/guides/operations.md explains this file.
#   echo "POSTGRES_PASSWORD=$(openssl rand -hex 24)" > .env
#   docker compose up --detach --build --scale worker=4
x-lotwise: &lotwise
  build:
    context: .
    args:
      LOTWISE_VERSION: ${LOTWISE_VERSION:-}
  init: true
  environment: &environment
    LOTWISE_DATABASE_URL: postgresql://lotwise@postgres:5432/lotwise
    PGPASSWORD: ${POSTGRES_PASSWORD:?Choose a password}
    LOTWISE_BROKER_URL: redis://:${REDIS_PASSWORD:-${POSTGRES_PASSWORD}}@redis:6379/0

x-service: &service
  <<: *lotwise
  restart: unless-stopped
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

x-patience: &patience
  interval: 30s
  timeout: 20s
  start_period: 90s

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: lotwise
      POSTGRES_DB: lotwise
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Choose a password}
    ports:
      - 127.0.0.1:5432:5432
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: while the image sets up a new database, a server that is about to stop answers on the socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, lotwise]
      interval: 5s
      retries: 12

  redis:
    image: redis:8
    restart: unless-stopped
    # It keeps nothing on disk: PostgreSQL knows what work is owed.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:-${POSTGRES_PASSWORD}}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:-${POSTGRES_PASSWORD}}
    ports:
      - 127.0.0.1:6379:6379
    healthcheck:
      test: [CMD, redis-cli, -e, ping]
      interval: 5s
      retries: 12

  migrate:
    <<: *lotwise
    command: [lotwise, db, upgrade]
    depends_on:
      postgres:
        condition: service_healthy

  scheduler:
    <<: *service
    command: [lotwise, scheduler]
    environment:
      <<: *environment
      ERP_SECRET: ${ERP_SECRET:-}
    # The variables that hold the recipients' URLs.
    env_file:
      - path: notify.env
        required: false
    # What `docker compose exec scheduler lotwise …` writes goes here. Fetch it with `docker compose cp`.
    working_dir: /outbox
    volumes:
      - ${LOTWISE_EXPORTS:-./exports}:/exports:ro
      - ${LOTWISE_OUTBOX:-outbox}:/outbox
    healthcheck:
      <<: *patience
      test: [CMD, lotwise, scheduler, --check]

  worker:
    <<: *service
    command: [lotwise, worker]
    environment:
      <<: *environment
      LOTWISE_DATABASE_URL: postgresql://${WORKER_USER:-lotwise}@postgres:5432/lotwise
      PGPASSWORD: ${WORKER_PASSWORD:-${POSTGRES_PASSWORD}}
    healthcheck:
      <<: *patience
      test: [CMD, lotwise, worker, --check]

volumes:
  postgres:
  outbox:
