apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: taktline
  annotations:
    # Uploads, and event streams that must not be held back. Other controllers have settings like these.
    nginx.ingress.kubernetes.io/proxy-body-size: 64m
    nginx.ingress.kubernetes.io/proxy-buffering: "off"
    nginx.ingress.kubernetes.io/proxy-read-timeout: "3600"
spec:
  tls:
    - hosts: [taktline.example.com]
      secretName: taktline-ingress-tls
  rules:
    - host: taktline.example.com
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service:
                name: gateway
                port: {name: http}
