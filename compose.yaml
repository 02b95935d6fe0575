# A keeper and its API on PostgreSQL, and with `--profile relayer` a relayer. See docs/operating/keeper.md.
x-listdao: &listdao
  build: .
  restart: unless-stopped
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-database: &database
  postgres:
    condition: service_healthy

x-chain: &chain
  RPC_URL: ${RPC_URL:?Set RPC_URL in .env}
  RPC_TIMEOUT: ${RPC_TIMEOUT:-}
  MAX_HEAD_AGE: ${MAX_HEAD_AGE:-}
  DEPLOYMENT: /config/deployment.json
  HTTP_PROXY: ${HTTP_PROXY:-}
  HTTPS_PROXY: ${HTTPS_PROXY:-}
  ALL_PROXY: ${ALL_PROXY:-}
  NO_PROXY: ${NO_PROXY:-}
  http_proxy: ${http_proxy:-}
  https_proxy: ${https_proxy:-}
  all_proxy: ${all_proxy:-}
  no_proxy: ${no_proxy:-}

x-settings: &settings
  <<: *chain
  DATABASE_URL: postgres://listdao@postgres/listdao
  # Apart from the URL, where some characters would need escaping.
  PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}

services:
  keeper:
    <<: *listdao
    command: [keeper]
    depends_on: *database
    env_file: .env
    environment:
      <<: *settings
      METRICS_HOST: 0.0.0.0
      METRICS_PORT: "9464"
    volumes:
      - ./config:/config:ro
      - data:/data
    ports: ["127.0.0.1:9464:9464"]
    healthcheck:
      test: [CMD, node, --eval, "fetch('http://127.0.0.1:9464/readyz').then((r) => process.exit(r.ok ? 0 : 1))"]
      interval: 30s
      start_period: 10m

  # It faces the public, so it is not given .env, which holds the keeper's key.
  api:
    <<: *listdao
    command: [api]
    depends_on: *database
    environment:
      <<: *settings
      REVIEWERS: ${REVIEWERS:-}
      CONSOLE_ORIGIN: ${CONSOLE_ORIGIN:-}
      TRUST_PROXY: ${TRUST_PROXY:-}
    volumes:
      - ./config/deployment.json:/config/deployment.json:ro
    ports: ["127.0.0.1:3000:3000"]

  # Public too, so it gets neither .env, the keeper's database nor a keystore in config/.
  relayer:
    <<: *listdao
    profiles: [relayer]
    command: [relayer]
    environment:
      <<: *chain
      RELAYER_PRIVATE_KEY: ${RELAYER_PRIVATE_KEY:-}
      RELAYER_FEE_BPS: ${RELAYER_FEE_BPS:-}
      RELAYER_TOKEN_PRICES: ${RELAYER_TOKEN_PRICES:-}
      RELAYER_TOKEN_FEEDS: ${RELAYER_TOKEN_FEEDS:-}
      RELAYER_MAX_REFUND: ${RELAYER_MAX_REFUND:-}
      RELAYER_QUOTE_LIFETIME: ${RELAYER_QUOTE_LIFETIME:-}
      RELAYER_RATE_LIMIT: ${RELAYER_RATE_LIMIT:-}
      RELAYER_DATABASE_URL: ${RELAYER_DATABASE_URL:-}
      BLOCKLISTS: ${BLOCKLISTS:-}
      BLOCKLIST_REFRESH: ${BLOCKLIST_REFRESH:-}
      PRIVATE_RPC_URL: ${PRIVATE_RPC_URL:-}
      MAX_FEE_GWEI: ${MAX_FEE_GWEI:-}
      MAX_TRANSACTION_FEE: ${MAX_TRANSACTION_FEE:-}
      LOW_BALANCE: ${LOW_BALANCE:-}
      TRUST_PROXY: ${TRUST_PROXY:-}
      CORS_ORIGINS: ${CORS_ORIGINS:-}
      LOG_LEVEL: ${LOG_LEVEL:-}
    volumes:
      - ./config/deployment.json:/config/deployment.json:ro
      - ./config/lists:/config/lists:ro
      - relayer:/data
    ports: ["127.0.0.1:3001:3001"]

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
  relayer:
