#!/usr/bin/env bash
# Runs libFuzzer on the three readers, side by side, for SECONDS each (default 600). Needs clang and its
# run-time libraries. What it finds is left in build/fuzz; put it in tests/fuzz/corpus once it is fixed.
set -euo pipefail
cd "$(dirname "$0")/.."
seconds=${1:-600}
cmake -S . -B build/fuzz -DCMAKE_C_COMPILER=clang -DTAUSCAN_FUZZ=ON -DTAUSCAN_SANITIZE=ON -DTAUSCAN_CUDA=OFF \
    -DTAUSCAN_MPI=OFF --log-level=WARNING
cmake --build build/fuzz --parallel "$(nproc)" --target fuzz_dde fuzz_ode fuzz_csv
runs=()
for ending in dde ode csv; do
    mkdir -p "build/fuzz/corpus/$ending"
    find models tests -name "*.$ending" -exec cp {} "build/fuzz/corpus/$ending" \;
    "build/fuzz/tests/fuzz_$ending" -max_total_time="$seconds" -max_len=2000 -timeout=20 \
        -artifact_prefix="build/fuzz/$ending-" "build/fuzz/corpus/$ending" 2>"build/fuzz/$ending.log" &
    runs+=($!)
done
status=0
for run in "${runs[@]}"; do
    wait "$run" || status=1
done
tail -n 2 build/fuzz/*.log
exit "$status"
