#!/usr/bin/env bash
# Install the committed project in new environments, away from the checkout, and use it there.
# Needs the package index, and takes a few minutes.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT
mkdir "$scratch/новая папка" && cd "$scratch/новая папка"

echo "The light install, from a wheel, read-only"
python3 -m venv light
git clone --quiet "$checkout" clone
light/bin/python -m pip wheel --quiet --no-deps --wheel-dir wheels ./clone
light/bin/python -m pip install --quiet wheels/*.whl
chmod -R a-w light
touch installed
mkdir own && cd own
../light/bin/cdident init 2>&1 | grep "extra 'workflow'"
../light/bin/cdident simulate examples/streambed.yaml --out logger.csv
../light/bin/cdident fit logger.csv --out fit
cd ..
# Permissions do not stop root, so look for writes too.
test -z "$(find light -type f -newer installed)"

echo "The workflow, from a git URL"
python3 -m venv full
full/bin/python -m pip install --quiet "cdident[workflow] @ git+file://localhost$checkout"
mkdir project && cd project
../full/bin/cdident init
../full/bin/snakemake --cores 8 --quiet all "$@"
../full/bin/cdident audit --results results*
