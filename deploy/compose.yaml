# NATS, the five services, Prometheus and Grafana on one machine. From the project's root:
#   deploy/secrets.sh
#   docker compose -f deploy/compose.yaml --env-file deploy/secrets/secrets.env up --build
name: taktline

x-service: &service
  image: taktline:0.1.0
  pull_policy: never
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 35s
  depends_on: [nats]
  volumes: ["./secrets/tokens:/etc/taktline/tokens:ro"]
  healthcheck:
    test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:7410/readyz')"]
    interval: 10s
    start_period: 3m

x-settings: &settings
  TAKTLINE_HOST: 0.0.0.0
  TAKTLINE_GRPC_PORT: "7400"
  TAKTLINE_METRICS_PORT: "7410"
  TAKTLINE_NATS_URL: nats://nats:4222
  TAKTLINE_TOKENS_FILE: /etc/taktline/tokens/tokens.json
  TAKTLINE_ACCEPTANCE_ADDRESS: acceptance:7400
  TAKTLINE_BALANCING_ADDRESS: balancing:7400
  TAKTLINE_SEQUENCING_ADDRESS: sequencing:7400
  TAKTLINE_SCHEDULING_ADDRESS: scheduling:7400

services:
  nats:
    image: nats:2.15.1-alpine
    restart: unless-stopped
    command: [--config, /etc/nats/single.conf]
    env_file: [secrets/secrets.env]
    volumes: ["./nats:/etc/nats:ro", "nats:/data"]
    ports: ["127.0.0.1:4222:4222"]

  gateway:
    <<: *service
    build: {context: .., dockerfile: deploy/Dockerfile}
    ports: ["127.0.0.1:7400:7400", "127.0.0.1:7480:7480"]
    command: [serve, gateway]
    environment:
      <<: *settings
      TAKTLINE_NATS_USER: gateway
      TAKTLINE_NATS_PASSWORD: ${GATEWAY_PASSWORD:?run deploy/secrets.sh}
      TAKTLINE_TOKEN: ${GATEWAY_TOKEN:?run deploy/secrets.sh}

  acceptance:
    <<: *service
    ports: ["127.0.0.1:7401:7400"]
    command: [serve, acceptance]
    environment:
      <<: *settings
      TAKTLINE_NATS_USER: acceptance
      TAKTLINE_NATS_PASSWORD: ${ACCEPTANCE_PASSWORD:?run deploy/secrets.sh}

  balancing:
    <<: *service
    command: [serve, balancing]
    environment:
      <<: *settings
      TAKTLINE_NATS_USER: balancing
      TAKTLINE_NATS_PASSWORD: ${BALANCING_PASSWORD:?run deploy/secrets.sh}

  sequencing:
    <<: *service
    command: [serve, sequencing]
    environment:
      <<: *settings
      TAKTLINE_NATS_USER: sequencing
      TAKTLINE_NATS_PASSWORD: ${SEQUENCING_PASSWORD:?run deploy/secrets.sh}

  scheduling:
    <<: *service
    command: [serve, scheduling]
    environment:
      <<: *settings
      TAKTLINE_NATS_USER: scheduling
      TAKTLINE_NATS_PASSWORD: ${SCHEDULING_PASSWORD:?run deploy/secrets.sh}

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    volumes: ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?run deploy/secrets.sh}
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/taktline.yaml:ro
      - ./grafana/provider.yaml:/etc/grafana/provisioning/dashboards/taktline.yaml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/taktline.json:ro
    ports: ["127.0.0.1:3000:3000"]

volumes:
  nats:
  prometheus:
