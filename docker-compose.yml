# Put POSTGRES_PASSWORD and DR_PORTAL_SECRET_KEY in a file named .env first: see docs/deployment.md.
x-portal: &portal
  build: .
  restart: unless-stopped
  init: true
  env_file: .env
  environment:
    DATABASE_URL: postgres://portal:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}@postgres/portal
    REDIS_URL: redis://redis:6379/0
    DR_PORTAL_SECRET_KEY: ${DR_PORTAL_SECRET_KEY:?set DR_PORTAL_SECRET_KEY in .env}
    DR_PORTAL_LOG_LEVEL: ${DR_PORTAL_LOG_LEVEL:-INFO}

services:
  web:
    <<: *portal
    # Migrates the database, then serves.
    command: dr-portal serve --host 0.0.0.0 --port 8000
    ports:
      - 127.0.0.1:8000:8000
    volumes:
      - portal:/data
    depends_on:
      postgres: {condition: service_healthy}
      redis: {condition: service_healthy}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/health/', timeout=5)"]
      interval: 10s
      start_period: 60s

  worker:
    <<: *portal
    command: celery -A dr_portal worker --concurrency 2
    stop_grace_period: 1m
    depends_on:
      web: {condition: service_healthy}
    healthcheck:
      test: [CMD-SHELL, "celery -A dr_portal inspect ping --timeout 10 --destination celery@$$HOSTNAME"]
      interval: 60s
      timeout: 30s

  # Every few seconds it has a worker look for jobs whose message or worker was lost.
  scheduler:
    <<: *portal
    command: celery -A dr_portal beat
    depends_on:
      web: {condition: service_healthy}

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: portal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, portal]
      interval: 5s

  # It only wakes workers, so it keeps nothing on disk.
  redis:
    image: redis:7
    restart: unless-stopped
    command: redis-server --save "" --appendonly no
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  portal:
  postgres:
