# TLS for gRPC, HTTP and NATS, from the Secret taktline-tls. List it after ingress.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
configMapGenerator:
  - name: nats
    behavior: merge
    files: [tls.conf]
  - name: taktline
    behavior: merge
    literals:
      - TAKTLINE_TLS_CERT=/etc/taktline/tls/tls.crt
      - TAKTLINE_TLS_KEY=/etc/taktline/tls/tls.key
      - TAKTLINE_TLS_CA=/etc/taktline/tls/ca.crt
      - TAKTLINE_NATS_CA=/etc/taktline/tls/ca.crt
patches:
  - path: mount.yaml
    target: {kind: Deployment|StatefulSet}
  - target: {kind: Ingress}
    patch: |
      - {op: add, path: /metadata/annotations/nginx.ingress.kubernetes.io~1backend-protocol, value: HTTPS}
