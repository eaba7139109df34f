#!/usr/bin/env bash
# Check the suite, and run every benchmark once on small inputs, with the fastsep that `python` imports.
set -euo pipefail
cd "$(dirname "$0")"
python=$(python -c 'import sys; print(sys.executable)')

# asv insists on a machine file in the home folder.
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
asv() { HOME=$scratch "$python" -m asv "$@" </dev/null; }

asv machine --yes >/dev/null 2>&1
asv check --python=same
FASTSEP_ASV_QUICK=1 asv run --python=same --quick --dry-run --show-stderr --launch-method spawn
