#!/usr/bin/env bash
# Installs what is missing, builds, and runs every test.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/packages.sh test
jobs=$(nproc)

cmake -S . -B build -DTAUSCAN_WERROR=ON --log-level=WARNING
cmake --build build --parallel "$jobs"
ctest --test-dir build --parallel "$jobs" --output-on-failure
