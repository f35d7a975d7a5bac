#!/usr/bin/env bash
# venv.sh [REQUIREMENTS [MINOR]]: installs Python tools, once, with Python 3.MINOR or later, and prints the path of their
# environment. By default they are those that these tests compare against, and PEERS_VENV names one that has them already.
set -euo pipefail
[ $# -gt 0 ] || [ -z "${PEERS_VENV:-}" ] || { echo "$PEERS_VENV" && exit; }
requirements=${1:-$(dirname "$0")/requirements.txt} minor=${2:-11}

find_python() {
  local python
  for python in python3 python3.{12..15} "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.*/bin/python3; do
    if "$python" -c "import sys; sys.exit(sys.version_info < (3, $minor))" 2>/dev/null; then echo "$python" && return; fi
  done
  echo "The tools in $requirements need Python 3.$minor or later, which is not installed." >&2 && return 1
}

python=$(find_python)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/gtfs-pipeline
venv=$cache/peers-$( (cat "$requirements" && "$python" --version) | sha256sum | cut -c 1-12)
mkdir -p "$cache"
exec 9>"$venv.lock" && flock 9

if [ ! -e "$venv/installed" ]; then
  echo "Installing the Python tools into $venv, once." >&2
  "$python" -m venv --clear "$venv" >&2
  "$venv/bin/pip" install --quiet --disable-pip-version-check --no-compile --requirement "$requirements" >&2
  touch "$venv/installed"
fi
echo "$venv"
