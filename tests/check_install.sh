#!/usr/bin/env bash
# Install as a user would, and work outside the checkout: first the bare wheel, then from a git URL.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"$root/.venv/bin/python" -m build --outdir dist "$root" > build.log 2>&1 || { cat build.log; exit 1; }
"$root/.venv/bin/python" -m venv env
install=(env/bin/python -m pip install --quiet --no-compile --constraint "$root/requirements.lock")
simulate=(env/bin/stbcore simulate --model matern --nu 0.5 --scale 0.12 --grid 8x8 --seed 1)

"${install[@]}" dist/*.whl
"${simulate[@]}" --output wheel.csv
test "$(wc -l < wheel.csv)" -eq 65
if "${simulate[@]}" --plot field.png 2> message.txt; then exit 1; fi
grep -qF '.[plot]' message.txt
if "${simulate[@]}" --output field.tif 2> message.txt; then exit 1; fi
grep -qF '.[gis]' message.txt
printf 'PAR1\025' > data.parquet
if env/bin/stbcore variogram data.parquet --value v 2> message.txt; then exit 1; fi
grep -qF '.[tables]' message.txt
"${install[@]}" "$(echo dist/*.whl)[plot,gis,tables]" scikit-gstat
OPENBLAS_NUM_THREADS=1 env/bin/python "$root/tests/examples.py"

env/bin/python -m pip uninstall --quiet --yes stbcore
"${install[@]}" "git+file://$root"
"${simulate[@]}" --output git.csv
cmp wheel.csv git.csv
echo "the wheel and the git install both work"
