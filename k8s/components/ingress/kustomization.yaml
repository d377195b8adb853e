# Opens the console and the HTTP API. The overlay sets its host name, here and in TAKTLINE_HTTP_HOSTS.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources: [ingress.yaml]
