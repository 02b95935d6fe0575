# A keeper and its API on PostgreSQL. See docs/operations.md.
x-listdao: &listdao
  build: .
  restart: unless-stopped
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    postgres:
      condition: service_healthy
  volumes:
    - ./config:/config:ro
    - data:/data

x-settings: &settings
  DATABASE_URL: postgres://listdao@postgres/listdao
  # Apart from the URL, where some characters would need escaping.
  PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
  RPC_URL: ${RPC_URL:?Set RPC_URL in .env}
  DEPLOYMENT: /config/deployment.json

services:
  keeper:
    <<: *listdao
    command: [keeper]
    env_file: .env
    environment:
      <<: *settings
      METRICS_HOST: 0.0.0.0
      METRICS_PORT: "9464"
    ports: ["127.0.0.1:9464:9464"]
    healthcheck:
      test: [CMD, node, --eval, "fetch('http://127.0.0.1:9464/readyz').then((r) => process.exit(r.ok ? 0 : 1))"]
      interval: 30s
      start_period: 10m

  # It faces the public, so it is not given .env, which holds the keeper's key.
  api:
    <<: *listdao
    command: [api]
    environment:
      <<: *settings
      REVIEWERS: ${REVIEWERS:-}
    volumes:
      - ./config/deployment.json:/config/deployment.json:ro
    ports: ["127.0.0.1:3000:3000"]

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: listdao
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which the server that runs during the first setup does not offer.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=listdao]
      interval: 5s
      retries: 12

volumes:
  data:
  postgres:
