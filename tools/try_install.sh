#!/usr/bin/env bash
# Installs the committed project as a user would, from a wheel and from git, and plans the example with each.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
python=$project/.venv/bin/python
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
export NUMBA_CACHE_DIR=$scratch/kernels

"$python" -m pip wheel --quiet --no-deps --wheel-dir dist "$project"
for source in dist/*.whl "git+file://$project"; do
  rm -rf venv example
  "$python" -m venv venv
  venv/bin/python -m pip install --quiet "$source"
  venv/bin/taktline example example
  venv/bin/taktline plan example/plant.json example/orders.csv --start 2027-01-04 --out example/out | tail -n 2
  venv/bin/taktline check example/plant.json example/orders.csv example/out/plan.json
done
