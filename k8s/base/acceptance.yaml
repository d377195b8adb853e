apiVersion: apps/v1
kind: Deployment
metadata:
  name: acceptance
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: acceptance}
  template:
    metadata:
      labels: {app.kubernetes.io/name: acceptance}
    spec:
      containers:
        - name: service
          args: [serve, acceptance]
          env:
            - {name: TAKTLINE_NATS_USER, value: acceptance}
            - name: TAKTLINE_NATS_PASSWORD
              valueFrom:
                secretKeyRef: {name: taktline-secrets, key: ACCEPTANCE_PASSWORD}
          resources:
            requests: {cpu: "500m", memory: 512Mi}
            limits: {cpu: "2", memory: 2Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: acceptance
spec:
  # Headless, so that a gRPC client spreads its calls over the replicas.
  clusterIP: None
  selector: {app.kubernetes.io/name: acceptance}
  ports:
    - {name: grpc, port: 7400, appProtocol: grpc}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: acceptance
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: acceptance}
