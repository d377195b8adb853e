# Scales each service on its use of CPU. Needs the metrics server. Use it or keda.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources: [autoscalers.yaml]
