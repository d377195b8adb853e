apiVersion: apps/v1
kind: Deployment
metadata:
  name: sequencing
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: sequencing}
  template:
    metadata:
      labels: {app.kubernetes.io/name: sequencing}
    spec:
      containers:
        - name: service
          args: [serve, sequencing]
          env:
            - {name: TAKTLINE_NATS_USER, value: sequencing}
            - name: TAKTLINE_NATS_PASSWORD
              valueFrom:
                secretKeyRef: {name: taktline-secrets, key: SEQUENCING_PASSWORD}
          resources:
            requests: {cpu: "1", memory: 384Mi}
            limits: {cpu: "2", memory: 1Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: sequencing
spec:
  # Headless, so that a gRPC client spreads its calls over the replicas.
  clusterIP: None
  selector: {app.kubernetes.io/name: sequencing}
  ports:
    - {name: grpc, port: 7400, appProtocol: grpc}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: sequencing
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: sequencing}
