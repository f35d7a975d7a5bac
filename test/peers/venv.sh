#!/usr/bin/env bash
# Installs the Python tools that these tests compare against, once, and prints the path of their environment.
# PEERS_VENV names one that has them already.
set -euo pipefail
[ -z "${PEERS_VENV:-}" ] || { echo "$PEERS_VENV" && exit; }
command -v python3 >/dev/null || { echo "The tests in test/peers need python3, which is not installed." >&2 && exit 1; }

requirements=$(dirname "$0")/requirements.txt
cache=${XDG_CACHE_HOME:-$HOME/.cache}/gtfs-pipeline
venv=$cache/peers-$( (cat "$requirements" && python3 --version) | sha256sum | cut -c 1-12)
mkdir -p "$cache"
exec 9>"$venv.lock" && flock 9

if [ ! -e "$venv/installed" ]; then
  echo "Installing the Python tools into $venv, once." >&2
  python3 -m venv --clear "$venv" >&2
  "$venv/bin/pip" install --quiet --disable-pip-version-check --no-compile --requirement "$requirements" >&2
  touch "$venv/installed"
fi
echo "$venv"
