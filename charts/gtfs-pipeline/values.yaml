# The image of the operator, and of every pipeline whose spec names no other.
image:
  repository: gtfs-pipeline
  # The chart's appVersion when empty.
  tag: ""
  pullPolicy: IfNotPresent

# For the operator's own pod. A pipeline's pods take spec.imagePullSecrets, from their namespace.
imagePullSecrets: []

# The one namespace to watch, with a Role there. When empty: all of them, with a ClusterRole.
watchNamespace: ""

# debug, info, warn or error.
logLevel: info

resources:
  requests:
    cpu: 50m
    memory: 128Mi
  limits:
    memory: 512Mi

podAnnotations: {}
nodeSelector: {}
tolerations: []
affinity: {}
priorityClassName: ""
