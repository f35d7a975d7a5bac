#!/usr/bin/env bash
# install-yaml.sh CHART [HELM FLAG]...: prints the chart as one file for `kubectl apply`, with its namespace.
set -euo pipefail
[ $# -gt 0 ] || { echo "usage: $0 CHART [HELM FLAG]..." >&2 && exit 2; }
namespace=gtfs-system

# Helm does not manage what kubectl applies, so its labels would mislead.
objects=$(helm template gtfs-pipeline "$@" --namespace $namespace |
  sed -e '/^ *app.kubernetes.io\/managed-by: Helm$/d' -e '/^ *helm.sh\/chart: /d')

cat <<YAML
# Made from the chart by scripts/install-yaml.sh.
apiVersion: v1
kind: Namespace
metadata:
  name: $namespace
$objects
YAML
