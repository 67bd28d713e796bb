"""What the host spends on trajectories of eight steps, beside release 0.1.0. Optional, and outside CI.

    python benchmarks/host_cost.py build/tauscan RELEASE

The two programs take turns, and must write the same bytes. Each gets its least processor time.
"""

import filecmp
import sys
import tempfile
from pathlib import Path

from timing import run

TRAJECTORIES = 2_000_000
REPEATS = 7
SWEEP = f"sweep hutchinson --vary tau=1:2:{TRAJECTORIES} --dt 0.25 --t-end 2 --observe final --threads 1 --backend cpu"


def main(program: Path, release: Path) -> None:
    print("| Output | 0.1.0, microseconds for each | Now | Ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for ending in ("npy", "csv"):
            seconds: dict[str, list[float]] = {"old": [], "new": []}
            for _ in range(REPEATS):
                for age, command in (("old", release), ("new", program)):
                    seconds[age].append(run([str(command), *SWEEP.split(), "-o", f"{age}.{ending}"], folder)[0])
            if not filecmp.cmp(folder / f"old.{ending}", folder / f"new.{ending}", shallow=False):
                sys.exit(f"the two .{ending} files differ")
            old, new = (1e6 * min(seconds[age]) / TRAJECTORIES for age in ("old", "new"))
            print(f"| `.{ending}` | {old:.2f} | {new:.2f} | {old / new:.1f} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())
