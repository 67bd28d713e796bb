#!/usr/bin/env bash
# The formatters and linters, and the strict compilation of the kernels. Run scripts/test.sh first.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/packages.sh lint
tools=build/python-tools
if [[ ! -x $tools/bin/mypy || ! -x $tools/bin/f2py ]]; then
    /usr/bin/python3 -m venv "$tools"
    "$tools/bin/pip" install --quiet ruff==0.8.4 mypy==1.14.0 numpy==2.2.1 scipy==1.14.1
fi

find include host kernels benchmarks examples tests \( -name '*.[ch]' -o -name '*.cu' -o -name '*.cpp' \) -print0 |
    xargs -0 clang-format --dry-run --Werror
shellcheck scripts/*.sh .ci/run packaging/tauscan.bash
"$tools/bin/ruff" check --quiet --no-cache tests benchmarks scripts python examples
"$tools/bin/ruff" format --check --quiet --no-cache tests benchmarks scripts python examples
"$tools/bin/mypy" --strict --ignore-missing-imports --cache-dir build/mypy benchmarks scripts examples \
    python/tauscan python/tauscan_command
"$tools/bin/python" scripts/derive_rk6.py --check
"$tools/bin/python" scripts/derive_radau.py --check

# The kernels are whole only once they are joined to a model. Between them these use every part.
mkdir -p build/lint
build/tauscan compile harvesting --backend cpu --lyapunov=2 --method rk6 --vary tau1=1:2 -o build/lint/one.c
build/tauscan compile tests/fuzz/corpus/features.dde --backend cpu --spread 0.1 --precision f32 --quiet -o build/lint/two.c
build/tauscan compile tests/data/integration/smooth_pulse.dde --backend cpu --quiet -o build/lint/three.c
build/tauscan compile tests/data/integration/short_harvest.dde --backend cpu --quiet -o build/lint/four.c
build/tauscan compile distributed_delay --backend cpu --dt 0.1 --observe final -o build/lint/five.c
build/tauscan compile tests/fuzz/corpus/events.dde --backend cpu --quiet -o build/lint/six.c
build/tauscan compile tests/fuzz/corpus/events.dde --backend cpu --method stiff --precision f32 --quiet -o build/lint/seven.c
printf '%s\n' "x' = x*(1 - x(t - 2))" "history x = 0.5" "output above = x > 1" >build/lint/growth.dde
build/tauscan compile build/lint/growth.dde --backend cpu --method rk4 -o build/lint/eight.c
printf '%s\n' "x' = sign(x(t - 2)) - x" "history x = 0.5" "positive x" >build/lint/relay.dde
build/tauscan compile build/lint/relay.dde --backend cpu --method stiff -o build/lint/nine.c
sed 's/^#define LOGARITHMS 0/#define LOGARITHMS 1/' build/lint/four.c >build/lint/logarithms.c
kernel_flags=(-std=gnu11 -march=native -Wall -Wextra -Wconversion -Wno-unused-parameter)
gcc "${kernel_flags[@]}" -Werror -Wno-type-limits -fsyntax-only build/lint/*.c
clang-tidy --quiet --checks='-clang-analyzer-*,-bugprone-*' build/lint/*.c -- "${kernel_flags[@]}" -Wno-sign-conversion

python3 -c 'import json, sys; print(*{unit["file"] for unit in json.load(sys.stdin)}, sep="\n")' <build/compile_commands.json |
    grep '\.c$' | grep -v "^$PWD/build/" | xargs -d '\n' -P "$(nproc)" -n 4 clang-tidy --quiet -p build \
    --extra-arg=-Wno-unknown-warning-option 2> >(grep -v 'warnings\? generated' >&2)
echo "The linters found nothing."
