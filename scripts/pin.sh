#!/bin/sh
# Rewrites requirements.txt with the newest versions that pyproject.toml allows.
set -eu
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"${PYTHON:-python3}" -m venv "$scratch"
"$scratch/bin/pip" install --quiet --disable-pip-version-check ".[dev,dask]"
{
    echo "# The versions that fwdproc is tested with. Written by \`make pin\`."
    "$scratch/bin/pip" freeze --exclude fwdproc
} >requirements.txt
