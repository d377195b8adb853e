apiVersion: apps/v1
kind: Deployment
metadata:
  name: balancing
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: balancing}
  template:
    metadata:
      labels: {app.kubernetes.io/name: balancing}
    spec:
      containers:
        - name: service
          args: [serve, balancing]
          env:
            - {name: TAKTLINE_NATS_USER, value: balancing}
            - name: TAKTLINE_NATS_PASSWORD
              valueFrom:
                secretKeyRef: {name: taktline-secrets, key: BALANCING_PASSWORD}
          resources:
            requests: {cpu: "1", memory: 384Mi}
            limits: {cpu: "2", memory: 2Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: balancing
spec:
  # Headless, so that a gRPC client spreads its calls over the replicas.
  clusterIP: None
  selector: {app.kubernetes.io/name: balancing}
  ports:
    - {name: grpc, port: 7400, appProtocol: grpc}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: balancing
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: balancing}
