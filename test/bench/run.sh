#!/usr/bin/env bash
# run.sh [NAME]: runs the benchmarks whose name starts with NAME, or all, one after the other.
# A benchmark is a file <name>.bench.ts in this folder. One named <name>.cluster.bench.ts gets a cluster of its own,
# unless this runs inside `test/cluster/cluster.sh exec`.
set -euo pipefail
shopt -s nullglob
cd "$(dirname "$0")/../.."

files=(test/bench/"${1:-}"*.bench.ts)
if [ ${#files[@]} = 0 ]; then
  echo "No benchmark is named \"$1\". There are:" $(basename -s .bench.ts test/bench/*.bench.ts) >&2
  exit 2
fi

status=0
for file in "${files[@]}"; do
  command=(node_modules/.bin/vitest run --config test/bench/vitest.config.ts "$file")
  [[ $file != *.cluster.bench.ts || -n ${E2E_IMAGE:-} ]] || command=(test/cluster/run.sh "${command[@]}")
  "${command[@]}" || status=1
done
exit $status
