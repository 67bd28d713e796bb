#!/usr/bin/env bash
# The tests again, under AddressSanitizer and UndefinedBehaviorSanitizer. This is also the build with no CUDA
# toolkit and no MPI. It shares the compiled kernels of scripts/test.sh.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/packages.sh test
jobs=$(nproc)

cmake -S . -B build/sanitized -DTAUSCAN_SANITIZE=ON -DTAUSCAN_CUDA=OFF -DTAUSCAN_MPI=OFF \
    -DTAUSCAN_TEST_CACHE="$PWD/build/cache" --log-level=WARNING
cmake --build build/sanitized --parallel "$jobs"
ctest --test-dir build/sanitized --parallel "$jobs" --output-on-failure
