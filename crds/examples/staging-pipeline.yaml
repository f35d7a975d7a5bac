# Staging runs the next tag on the same sources as production.
apiVersion: gtfs-pipeline.dev/v1alpha1
kind: GtfsPipeline
metadata:
  name: staging
spec:
  repo: https://git.example.org/metro/pipelines.git
  ref: v1.1.0
  replicas: 1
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
