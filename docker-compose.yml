# A PostgreSQL for a team to share. One machine needs none of this: Lotwise starts a private server.
#   POSTGRES_PASSWORD=... docker compose up --detach
#   export LOTWISE_DATABASE_URL=postgresql://lotwise:...@localhost/lotwise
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
      test: [CMD, pg_isready, --username, lotwise]
      interval: 5s
      retries: 12

volumes:
  postgres:
