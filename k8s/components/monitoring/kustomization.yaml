# Needs the Prometheus operator, and Grafana with its dashboard sidecar.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources: [pod-monitor.yaml, alerts.yaml, ../../../deploy/grafana]
