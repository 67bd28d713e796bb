#!/usr/bin/env bash
# Audits the four papers. Tables go to standard output and figures to out/papers. Takes --backend and --members.
set -euo pipefail
cd "$(dirname "$0")/.."
papers=(paper_shi paper_hu paper_xue paper_li)
scripts/build.sh "${papers[@]}" >/dev/null
mkdir -p out/papers
status=0
for paper in "${papers[@]}"; do
    "build/benchmarks/$paper" -o out/papers "$@" || status=1
done
exit "$status"
