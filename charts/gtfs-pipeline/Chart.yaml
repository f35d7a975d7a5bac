apiVersion: v2
name: gtfs-pipeline
description: A GitOps operator that corrects GTFS and GTFS-Realtime feeds with steps from an agency's git repository
type: application
version: 0.1.0
appVersion: 0.1.0
# The pods pause before they stop with a `sleep` hook, which older versions lack.
kubeVersion: ">=1.30.0-0"
