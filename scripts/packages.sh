#!/usr/bin/env bash
# Installs the Debian packages that are missing for a purpose, or prints the command that would.
#     scripts/packages.sh build | test | wheel | lint
set -euo pipefail

packages=(build-essential cmake pkg-config liblapacke-dev libjansson-dev libutf8proc-dev libxxhash-dev
    libsuitesparse-dev librandom123-dev libsleef3 gnuplot-nox fonts-dejavu-core)
case ${1:-build} in
build) ;;
test) packages+=(libcmocka-dev abigail-tools python3 python3-venv git file xppaut libopenmpi-dev openmpi-bin) ;;
wheel) packages+=(python3-venv git) ;;
lint) packages+=(clang clang-format clang-tidy shellcheck python3-venv) ;;
*)
    echo "usage: $0 build | test | wheel | lint" >&2
    exit 2
    ;;
esac

if ! command -v dpkg-query >/dev/null; then
    echo "This is not a Debian system. See that you have what these packages provide: ${packages[*]}" >&2
    exit 0
fi

missing=()
for package in "${packages[@]}"; do
    if [[ $package == gnuplot-nox ]] && command -v gnuplot >/dev/null; then
        continue
    fi
    if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed* ]]; then
        missing+=("$package")
    fi
done
((${#missing[@]})) || exit 0

as_root=()
if ((EUID != 0)); then
    if ! command -v sudo >/dev/null || ! { sudo -n true 2>/dev/null || { [[ -t 0 ]] && sudo -v; }; }; then
        echo "Some packages are missing. Run this as root, and try again:" >&2
        echo "    apt-get update && apt-get install -y ${missing[*]}" >&2
        exit 3
    fi
    as_root=(sudo)
fi
echo "Installing ${missing[*]}" >&2
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
