apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: gateway
spec:
  scaleTargetRef: {name: gateway}
  pollingInterval: 10
  minReplicaCount: 2
  maxReplicaCount: 4
  triggers:
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.taktline.svc.cluster.local:8222
        account: $G
        stream: TAKTLINE_EVENTS
        consumer: gateway-plans
        lagThreshold: "500"
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: acceptance
spec:
  scaleTargetRef: {name: acceptance}
  pollingInterval: 10
  minReplicaCount: 2
  maxReplicaCount: 4
  triggers:
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.taktline.svc.cluster.local:8222
        account: $G
        stream: TAKTLINE_EVENTS
        consumer: acceptance-orders
        lagThreshold: "500"
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.taktline.svc.cluster.local:8222
        account: $G
        stream: TAKTLINE_EVENTS
        consumer: acceptance-lines
        lagThreshold: "20"
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: balancing
spec:
  scaleTargetRef: {name: balancing}
  pollingInterval: 10
  minReplicaCount: 2
  maxReplicaCount: 12
  triggers:
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.taktline.svc.cluster.local:8222
        account: $G
        stream: TAKTLINE_EVENTS
        consumer: balancing-days
        lagThreshold: "10"
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.taktline.svc.cluster.local:8222
        account: $G
        stream: TAKTLINE_EVENTS
        consumer: balancing-ratings
        lagThreshold: "2"
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: sequencing
spec:
  scaleTargetRef: {name: sequencing}
  pollingInterval: 10
  minReplicaCount: 2
  maxReplicaCount: 12
  triggers:
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.taktline.svc.cluster.local:8222
        account: $G
        stream: TAKTLINE_EVENTS
        consumer: sequencing-days
        lagThreshold: "10"
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: scheduling
spec:
  scaleTargetRef: {name: scheduling}
  pollingInterval: 10
  minReplicaCount: 2
  maxReplicaCount: 12
  triggers:
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.taktline.svc.cluster.local:8222
        account: $G
        stream: TAKTLINE_EVENTS
        consumer: scheduling-days
        lagThreshold: "10"
