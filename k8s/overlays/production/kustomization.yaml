# Set the image's name and the host name below to your own.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: taktline
resources: [namespace.yaml, ../../base]
components:
  - ../../components/keda
  - ../../components/network-policies
  - ../../components/monitoring
  - ../../components/ingress
  - ../../components/tls
images:
  - {name: taktline, newName: taktline, newTag: 0.1.0}
configMapGenerator:
  - name: taktline
    behavior: merge
    literals:
      - TAKTLINE_HTTP_HOSTS=taktline.example.com,gateway.taktline
patches:
  - target: {kind: Ingress}
    patch: |
      - {op: replace, path: /spec/rules/0/host, value: taktline.example.com}
      - {op: replace, path: /spec/tls/0/hosts/0, value: taktline.example.com}
