"""The analysis beside release 0.1.0, in CPU time. Optional, and outside CI.

    python benchmarks/analysis.py build/tauscan RELEASE [SECONDS]

Both must find the same Hopf points. The release is stopped after SECONDS of CPU (default 600), and the ratio is then a
lower bound.
"""

import json
import math
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from timing import cpu_of_children, least_times, run

MODELS = Path(__file__).resolve().parent.parent / "tests/data/analysis"
# The first is short enough for the release to finish, so that the points can be compared. The last is not given to it.
WORK = {
    "hopf long_delay.dde --vary tau3=0:20": "none",
    "hopf long_delay.dde --vary tau3=0:80": "100",
    "hopf ring40.dde --vary k=0.5:1.5": "20",
    "verify slow_verify.dde --vary al=0.3:78.3": "6",
    "hopf ring100.dde --vary k=0.5:1.5": "",
}


def ring(size: int) -> str:
    """One link is inverted, so that the first roots to cross are a pair."""
    lines = [f"x{i}' = -x{i} {'+' if i else '-'} k*tanh(x{(i - 1) % size}(t - 1))" for i in range(size)]
    return "\n".join(["param k = 1.2", *lines, *(f"history x{i} = 0.1" for i in range(size)), ""])


def points_of(output: str) -> list[Any]:
    document = json.loads(output)
    return [point[key] for point in document.get("hopf") or [document["point"]] for key in ("value", "omega", "l1")]


def time_release(command: list[str], expected: list[Any], limit: int, folder: Path) -> float:
    """Infinite if it was stopped."""
    before = cpu_of_children()
    done = subprocess.run(
        ["prlimit", f"--cpu={limit}", *command], cwd=folder, capture_output=True, text=True, check=False
    )
    seconds, output = cpu_of_children() - before, done.stdout
    if done.returncode in (-signal.SIGKILL, -signal.SIGXCPU):
        return math.inf
    if done.returncode != 0:
        sys.exit(done.stderr)
    found = points_of(output)
    if len(found) != len(expected) or not all(
        math.isclose(*pair, rel_tol=1e-7) for pair in zip(found, expected, strict=True)
    ):
        sys.exit(f"{' '.join(command[1:])}: the points differ")
    return seconds


def main(program: str, release: str, limit: int) -> None:
    print("| Work | Seconds | Speed over 0.1.0 (target) |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for size in (40, 100):
            (folder / f"ring{size}.dde").write_text(ring(size))
        for model in MODELS.iterdir():
            (folder / model.name).write_text(model.read_text())
        for work, target in WORK.items():
            arguments = [*work.split(), "--json"]
            (seconds,) = least_times([[program, *arguments]], 1, folder)
            ratio = ""
            if target:
                expected = points_of(run([program, *arguments], folder)[1])
                old = time_release([release, *arguments], expected, limit, folder)
                ratio = f"{'over ' if math.isinf(old) else ''}{min(old, limit) / seconds:.1f} ({target})"
            print(f"| `{work}` | {seconds:.2g} | {ratio} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(str(Path(sys.argv[1]).resolve()), str(Path(sys.argv[2]).resolve()), int([*sys.argv, "600"][3]))
