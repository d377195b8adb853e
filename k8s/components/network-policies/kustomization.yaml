# Closes the pods to all but each other and the namespaces that carry a label taktline/...: "true".
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources: [policies.yaml]
