apiVersion: apps/v1
kind: Deployment
metadata:
  name: scheduling
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: scheduling}
  template:
    metadata:
      labels: {app.kubernetes.io/name: scheduling}
    spec:
      containers:
        - name: service
          args: [serve, scheduling]
          env:
            - {name: TAKTLINE_NATS_USER, value: scheduling}
            - name: TAKTLINE_NATS_PASSWORD
              valueFrom:
                secretKeyRef: {name: taktline-secrets, key: SCHEDULING_PASSWORD}
          resources:
            requests: {cpu: "1", memory: 384Mi}
            limits: {cpu: "2", memory: 1Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: scheduling
spec:
  # Headless, so that a gRPC client spreads its calls over the replicas.
  clusterIP: None
  selector: {app.kubernetes.io/name: scheduling}
  ports:
    - {name: grpc, port: 7400, appProtocol: grpc}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: scheduling
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: scheduling}
