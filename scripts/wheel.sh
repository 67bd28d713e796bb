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
"$work/tools/bin/pip" install --quiet auditwheel==6.2.0 patchelf==0.17.2.2 wheel==0.45.1
"$work/tools/bin/pip" wheel --quiet --no-deps --wheel-dir "$work/plain" "${2:-.}"
glibc=$(getconf GNU_LIBC_VERSION | cut -d' ' -f2)
PATH=$work/tools/bin:$PATH auditwheel repair --plat "manylinux_${glibc/./_}_$(uname -m)" --wheel-dir "$work/repaired" "$work"/plain/*.whl

# The libraries' licences go with them: Debian's notice for each, and the standard texts that those refer to.
"$work/tools/bin/wheel" unpack --dest "$work/open" "$work"/repaired/*.whl >/dev/null
contents=$(echo "$work"/open/*)
licences=$(echo "$contents"/*.dist-info)/licenses
mkdir -p "$licences" "$destination"
if command -v dpkg-query >/dev/null; then
    files=('*/libsleef.so.3' '*/Random123/philox.h')
    for library in "$contents"/tauscan.libs/*; do
        name=$(basename "$library")
        files+=("*/${name%-*}*.so.${name#*.so.}") # without the hash that auditwheel added
    done
    for package in $(dpkg-query --search "${files[@]}" | cut -d: -f1 | sort -u); do
        cp "/usr/share/doc/$package/copyright" "$licences/$package"
    done
    grep -ho '/usr/share/common-licenses/[A-Za-z0-9.-]*[A-Za-z0-9]' "$licences"/* | sort -u | while read -r text; do
        [[ ! -f $text ]] || cp "$text" "$licences/"
    done
else
    echo "This is not a Debian system. Add the licences of the wheel's libraries before you pass it on." >&2
fi
"$work/tools/bin/wheel" pack --dest-dir "$destination" "$contents"
