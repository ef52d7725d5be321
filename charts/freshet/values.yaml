# For the operator, and by default for the engine's pods. No image is published: build your own.
image:
  repository: freshet
  tag: "" # Defaults to the chart's appVersion.
  pullPolicy: IfNotPresent

crds:
  # They are upgraded with the chart, and kept when it is uninstalled.
  install: true

operator:
  # Watch one namespace, with a Role in place of a ClusterRole. Empty means all.
  watchNamespace: ""
  logLevel: info
  resources:
    requests:
      cpu: 50m
      memory: 128Mi
    limits:
      memory: 512Mi

# The operator applies this Environment in the release's namespace, or in watchNamespace if that is set.
environment:
  create: true
  name: freshet
  spec:
    storage:
      volume:
        size: 10Gi

clusterDomain: cluster.local
