#!/usr/bin/env bash
# Installs what is missing, builds, and runs every test: as released, and under the sanitizers.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/packages.sh test
jobs=$(nproc)

cmake -S . -B build -DTAUSCAN_WERROR=ON --log-level=WARNING
cmake --build build --parallel "$jobs"
ctest --test-dir build --parallel "$jobs" --output-on-failure

# This is also the build with no CUDA toolkit and no MPI. It shares the compiled kernels.
cmake -S . -B build/sanitized -DTAUSCAN_SANITIZE=ON -DTAUSCAN_CUDA=OFF -DTAUSCAN_MPI=OFF \
    -DTAUSCAN_TEST_CACHE="$PWD/build/cache" --log-level=WARNING
cmake --build build/sanitized --parallel "$jobs"
ctest --test-dir build/sanitized --parallel "$jobs" --output-on-failure
