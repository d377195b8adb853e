apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
configMapGenerator:
  - name: taktline-dashboard
    files: [taktline.json=dashboard.json]
    options:
      # Grafana's sidecar looks for this label.
      labels: {grafana_dashboard: "1"}
      disableNameSuffixHash: true
