apiVersion: v1
kind: Namespace
metadata:
  name: taktline
  labels: {pod-security.kubernetes.io/enforce: restricted}
