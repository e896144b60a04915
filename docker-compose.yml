# POSTGRES_PASSWORD and SPANLIFE_ADMIN_KEY come from the environment, or from a file .env beside this one:
#   docker compose up --build --scale worker=3
x-spanlife: &spanlife
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 40s
  depends_on:
    database:
      condition: service_healthy
  environment:
    SPANLIFE_DATABASE_URL: postgresql://spanlife@database/spanlife
    # Apart from the URL, so that it may hold any character.
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
    # In its container the API listens beyond loopback, which it does only with a key.
    SPANLIFE_ADMIN_KEY: ${SPANLIFE_ADMIN_KEY:?Set SPANLIFE_ADMIN_KEY}
    SPANLIFE_WEBHOOK_URL: ${SPANLIFE_WEBHOOK_URL:-}
    SPANLIFE_WEBHOOK_SECRET: ${SPANLIFE_WEBHOOK_SECRET:-}
    SPANLIFE_PRUNE_AFTER_DAYS: ${SPANLIFE_PRUNE_AFTER_DAYS:-}

services:
  database:
    image: postgres:18
    restart: unless-stopped
    shm_size: 256m
    environment:
      POSTGRES_USER: spanlife
      POSTGRES_DB: spanlife
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
    volumes:
      - database:/var/lib/postgresql
    healthcheck:
      # Over TCP: while it initialises, the server already answers on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, spanlife]
      interval: 2s
      retries: 30

  api:
    <<: *spanlife
    command: [serve, --workers, "0"]
    ports:
      - 127.0.0.1:8000:8000

  worker:
    <<: *spanlife
    command: [worker, --workers, "1"]
    healthcheck:
      disable: true # it has no port; /metrics counts the live workers

volumes:
  database:
