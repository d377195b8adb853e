apiVersion: v1
kind: Namespace
metadata:
  name: taktline-dev
  labels: {pod-security.kubernetes.io/enforce: restricted}
