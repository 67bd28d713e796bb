#!/usr/bin/env bash
# Builds a wheel that carries its libraries, into dist/ or the given folder. It runs on any Linux whose glibc is as new
# as this one's. A second argument names another source for pip, such as git+file://...
set -euo pipefail
destination=$(realpath -m "${1:-$(dirname "$0")/../dist}")
cd "$(dirname "$0")/.."
scripts/packages.sh wheel
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
/usr/bin/python3 -m venv "$work/tools"
"$work/tools/bin/pip" install --quiet auditwheel==6.2.0 patchelf==0.17.2.2
"$work/tools/bin/pip" wheel --quiet --no-deps --wheel-dir "$work/plain" "${2:-.}"
glibc=$(getconf GNU_LIBC_VERSION | cut -d' ' -f2)
PATH=$work/tools/bin:$PATH auditwheel repair --plat "manylinux_${glibc/./_}_$(uname -m)" --wheel-dir "$destination" "$work"/plain/*.whl
