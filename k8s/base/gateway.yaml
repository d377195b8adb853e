apiVersion: apps/v1
kind: Deployment
metadata:
  name: gateway
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: gateway}
  template:
    metadata:
      labels: {app.kubernetes.io/name: gateway}
    spec:
      containers:
        - name: service
          args: [serve, gateway]
          ports:
            - {name: http, containerPort: 7480}
          env:
            - {name: TAKTLINE_NATS_USER, value: gateway}
            - name: TAKTLINE_NATS_PASSWORD
              valueFrom:
                secretKeyRef: {name: taktline-secrets, key: GATEWAY_PASSWORD}
            - name: TAKTLINE_TOKEN
              valueFrom:
                secretKeyRef: {name: taktline-secrets, key: GATEWAY_TOKEN}
          lifecycle:
            preStop:
              # The ingress goes on sending requests for a moment after the pod is told to end.
              exec:
                command: [sleep, "5"]
          resources:
            requests: {cpu: "250m", memory: 256Mi}
            limits: {cpu: "1", memory: 1Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: gateway
spec:
  selector: {app.kubernetes.io/name: gateway}
  ports:
    - {name: grpc, port: 7400, appProtocol: grpc}
    - {name: http, port: 7480}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: gateway
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: gateway}
