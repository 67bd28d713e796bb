#!/usr/bin/env bash
# Installs what is missing, and builds the given targets (default: the command) into build/.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/packages.sh build
cmake -S . -B build --log-level=WARNING
cmake --build build --parallel "$(nproc)" --target "${@:-tauscan}"
