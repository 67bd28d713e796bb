#!/usr/bin/env bash
# Builds tauscan, verifies the Hopf point of distributed_delay, and draws its bifurcation diagram.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/build.sh >/dev/null
mkdir -p out
build/tauscan verify distributed_delay --vary tau=0:3 --plot out/verify.png
build/tauscan diagram distributed_delay --vary tau=1:1.9:2000 -o out/diagram.csv --plot out/diagram.png --quiet
echo "The figures are out/verify.png and out/diagram.png."
