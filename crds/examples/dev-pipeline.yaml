# Development follows a branch: each push that passes the gate goes live.
apiVersion: gtfs-pipeline.dev/v1alpha1
kind: GtfsPipeline
metadata:
  name: dev
spec:
  repo: https://git.example.org/metro/pipelines.git
  ref: main
  interval: 15s
  standby: 0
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
