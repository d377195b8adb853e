# Scales each service on the lag of its consumers. Needs KEDA, and the namespace taktline. Use it or autoscaler.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources: [scaled-objects.yaml]
