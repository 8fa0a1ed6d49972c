# A clinic on one machine. See docs/deployment.md.
# Untried under Docker. The tests and benchmarks read each `command` from this file and run it as a plain process.
name: breathline

x-app: &app
  build: {context: .., dockerfile: deploy/Dockerfile}
  env_file: .env
  environment:
    BREATHLINE_SITE_URL: https://${DOMAIN:?Copy example.env to .env and fill it in}
    DATABASE_URL: postgres://breathline:${POSTGRES_PASSWORD:?Set it in .env}@database/breathline
    REDIS_URL: redis://redis:6379/0
  volumes: [data:/data]
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_started}

services:
  migrate:
    <<: *app
    command: breathline migrate --no-input
    restart: "no"
    depends_on:
      database: {condition: service_healthy}

  web:
    <<: *app
    command: gunicorn --config python:portal.gunicorn
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]

  tests-worker:
    <<: *app
    command: celery --app portal.celery worker --queues tests --concurrency 1 --without-gossip --without-heartbeat
    deploy: {replicas: 2}

  alerts-worker:
    <<: *app
    command: celery --app portal.celery worker --queues alerts --concurrency 1 --without-gossip --without-heartbeat

  mail-worker:
    <<: *app
    command: celery --app portal.celery worker --queues mail --concurrency 1 --without-gossip --without-heartbeat

  bulk-worker:
    <<: *app
    command: celery --app portal.celery worker --queues bulk --concurrency 1 --without-gossip --without-heartbeat

  beat:
    <<: *app
    command: celery --app portal.celery beat

  proxy:
    image: caddy:2
    environment: {DOMAIN: "${DOMAIN}"}
    ports: ["80:80", "443:443"]
    volumes: [./Caddyfile:/etc/caddy/Caddyfile:ro, certificates:/data]
    restart: unless-stopped

  database:
    image: postgres:15
    environment: {POSTGRES_USER: breathline, POSTGRES_PASSWORD: "${POSTGRES_PASSWORD}"}
    # A failed statement would otherwise be logged with the patient's values in it.
    command: postgres -c log_min_error_statement=panic -c log_error_verbosity=terse -c max_connections=200
    shm_size: 256mb
    volumes: [database:/var/lib/postgresql/data]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, breathline]
      interval: 3s
      retries: 20
    restart: unless-stopped

  redis:
    image: redis:7
    # It keeps nothing on disk: the database knows every unfinished job.
    command: redis-server --save "" --appendonly no
    restart: unless-stopped

volumes:
  data:
  database:
  certificates:
