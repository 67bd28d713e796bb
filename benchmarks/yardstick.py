"""The fixed-step path beside a vector loop that was written by hand for one model. Optional, and outside CI.

    python benchmarks/yardstick.py build/tauscan YARDSTICK.c

YARDSTICK.c is built with -DMODEL (the place in WORKS), -DLANES and -DPACKS, and prints its steps a second first. It
gets its best packing. tauscan does the same work on one thread, and is timed as a whole process.
"""

import sys
import tempfile
from pathlib import Path

from timing import run

TRAJECTORIES = 16384
STEPS = 10000
REPEATS = 7
PACKINGS = (1, 2, 3, 4, 6, 8)
WORKS = {
    "delayed_lorenz": f"--vary rho=0:50:{TRAJECTORIES} --set tau=0.464 --dt 0.001 --t-end 10",
    "logistic.dde": f"--vary p=0:4:{TRAJECTORIES} --dt 0.001 --t-end 10",
    "distributed_delay": f"--vary alpha=1.9:2:{TRAJECTORIES} --set tau=1.44 --dt 0.045 --t-end 450",
}


def main(program: Path, source: Path) -> None:
    lanes = 8 if "avx512f" in Path("/proc/cpuinfo").read_text() else 4
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "logistic.dde").write_text("param p = 1\nx' = x*(p - x(t - 1))\nhistory x = 0.5\n")
        print("| Model | Yardstick, steps a second | Its packing | tauscan | Ratio |\n|---|---|---|---|---|")
        for number, (model, options) in enumerate(WORKS.items()):
            for packs in PACKINGS:
                shape = f"-DMODEL={number} -DLANES={lanes} -DPACKS={packs}"
                run(["cc", "-O3", "-march=native", *shape.split(), str(source), "-o", f"packs{packs}"], folder)
            sweep = f"sweep {model} {options} --observe final --threads 1 --backend cpu --quiet"
            theirs, ours = [], []
            for _ in range(REPEATS):
                theirs += [(float(run([f"./packs{packs}"], folder)[1].split()[0]), packs) for packs in PACKINGS]
                ours.append(TRAJECTORIES * STEPS / run([str(program), *sweep.split()], folder)[0])
            best, packs = max(theirs)
            print(f"| `{model}` | {best:.3g} | {packs} | {max(ours):.3g} | {max(ours) / best:.2f} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())
