- op: add
  path: /spec/template/spec/volumes/-
  value:
    name: tls
    secret: {secretName: taktline-tls}
- op: add
  path: /spec/template/spec/containers/0/volumeMounts/-
  value: {name: tls, mountPath: /etc/taktline/tls, readOnly: true}
