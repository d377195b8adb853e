apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../../deploy/nats
  - nats.yaml
  - gateway.yaml
  - acceptance.yaml
  - balancing.yaml
  - sequencing.yaml
  - scheduling.yaml
patches:
  - path: every-service.yaml
    target: {kind: Deployment}
labels:
  - pairs: {app.kubernetes.io/part-of: taktline}
    includeTemplates: true
configMapGenerator:
  - name: taktline
    literals:
      - TAKTLINE_HOST=0.0.0.0
      - TAKTLINE_GRPC_PORT=7400
      - TAKTLINE_METRICS_PORT=7410
      - TAKTLINE_NATS_URL=nats://nats-0.nats:4222,nats://nats-1.nats:4222,nats://nats-2.nats:4222
      - TAKTLINE_NATS_REPLICAS=3
      - TAKTLINE_TOKENS_FILE=/etc/taktline/tokens/tokens.json
      - TAKTLINE_ACCEPTANCE_ADDRESS=acceptance:7400
      - TAKTLINE_BALANCING_ADDRESS=balancing:7400
      - TAKTLINE_SEQUENCING_ADDRESS=sequencing:7400
      - TAKTLINE_SCHEDULING_ADDRESS=scheduling:7400
