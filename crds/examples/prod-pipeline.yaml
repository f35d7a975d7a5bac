# Production pins a tag. To release or to roll back, change spec.ref.
apiVersion: gtfs-pipeline.dev/v1alpha1
kind: GtfsPipeline
metadata:
  name: prod
spec:
  repo: https://git.example.org/metro/pipelines.git
  ref: v1.0.0
  replicas: 2
  sources:
    - name: schedule
      type: schedule
      url: https://vendor.example.org/gtfs.zip
    - name: trips
      type: realtime
      url: https://vendor.example.org/trip-updates.pb
    - name: vehicles
      type: realtime
      url: https://vendor.example.org/vehicle-positions.pb
