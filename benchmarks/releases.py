"""This build beside release 0.1.0, in CPU time with default options. Optional, and outside CI.

    python benchmarks/releases.py build/tauscan [--release PROGRAM]

Without --release it builds 0.1.0 from this repository's history. The answers are checked first. Where the two differ
in a period, 0.1.0 is asked again with a far tighter tolerance, since it too may be the one that is wrong. Its
second answer may hold several laps, since it counts the rounding on a plateau as maxima.
"""

import argparse
import csv
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import least_times, run

RELEASE = "a570cee"
AGREEING_SHARE = 0.99
PERIOD_TOLERANCE = 1e-4
TIGHT = "--tol 1e-9"
TARGETS = {
    "sweep hutchinson --vary tau=0:4:2000": 30,
    "sweep distributed_delay --vary tau=0.5:1.7:2000": 10,
    "sweep mackey_glass --vary tau=2:16:2000": 10,
    "sweep intraguild --vary tau=0:4:2000": 3,
    "diagram distributed_delay --vary tau=1:1.9:2000": 4,
    "diagram harvesting --vary tau1=0:3:96 --vary tau2=0:3:96": 3,
}
OTHERS_TARGET = 8  # for the geometric mean
# Models that the control of steps was not tuned on. Each range runs from rest to well past the onset.
OTHERS = {
    "blowflies": ("0:12", "N' = 8*N(t - tau)*exp(-N(t - tau)/1000) - 0.175*N\nhistory N = 3000"),
    "allee": ("0:2.5", "x' = x*(1 + 0.5*x(t - tau) - x(t - tau)^2)/2\nhistory x = 0.5"),
    "repressor": ("0:30", "m' = 1/(1 + (p(t - tau)/100)^5) - 0.03*m\np' = m - 0.03*p\nhistory m = 3, p = 100"),
    "neurons": ("0:8", "u' = -u - 2*tanh(v(t - tau))\nv' = -v + 1.5*tanh(u(t - tau)) + 0.2\nhistory u = 0.1, v = 0"),
    "red_cells": ("0:20", "N' = 3*exp(-2*N(t - tau)) - 0.3*N\nhistory N = 1"),
    "el_nino": ("0:8", "T' = T - T^3 - 1.5*T(t - tau) + 0.3\nhistory T = 0.1"),
    "epidemic": (
        "0:60",
        "S' = -0.5*S*I + 0.1*I(t - tau)\nI' = 0.5*S*I - 0.1*I\nhistory S = 0.9 - 0.001*tau, I = 0.01",
    ),
    "competition": (
        "0:3",
        "x' = x*(1 - x(t - tau) - 0.4*y)\ny' = 0.8*y*(1 - y(t - tau) - 0.3*x)\nhistory x = 0.2, y = 0.3",
    ),
}

Row = dict[str, str]


def build_release(folder: Path) -> str:
    source = Path(__file__).resolve().parent.parent
    archive = subprocess.check_output(["git", "-C", str(source), "archive", RELEASE])
    subprocess.run(["tar", "-x", "-C", str(folder)], input=archive, check=True)
    run(["cmake", "-S", ".", "-B", "build"], folder)
    run(["cmake", "--build", "build", "--target", "tauscan", "--parallel"], folder)
    return str(folder / "build/tauscan")


def command(program: str, work: str) -> list[str]:
    return [program, *work.split(), "--backend", "cpu", "--quiet"]


def rows_of(program: str, work: str, folder: Path) -> list[Row]:
    if work.count("--vary") == 1:  # a diagram of one parameter lists no regimes
        work = work.replace("diagram", "sweep")
    return list(csv.DictReader(run(command(program, work), folder)[1].splitlines()))


def periods_differ(old: Row, new: Row, *, laps_allowed: bool = False) -> bool:
    if not (old["period"] and new["period"]):
        return False
    ratio = float(old["period"]) / float(new["period"])
    return abs(ratio / (max(round(ratio), 1) if laps_allowed else 1) - 1) > PERIOD_TOLERANCE


def ask_again(release: str, work: str, row: Row, folder: Path) -> Row:
    point = " ".join(f"--vary {name}={row[name]}" for name in list(row)[: work.count("--vary")])
    return rows_of(release, f"sweep {work.split()[1]} {point} {TIGHT}", folder)[0]


def compare(release: str, program: str, work: str, folder: Path) -> tuple[bool, str]:
    pairs = list(zip(rows_of(release, work, folder), rows_of(program, work, folder), strict=True))
    alike = sum((old["status"], old["regime"]) == (new["status"], new["regime"]) for old, new in pairs) / len(pairs)
    doubtful = [new for old, new in pairs if periods_differ(old, new)]
    differing = [
        new for new in doubtful if periods_differ(ask_again(release, work, new, folder), new, laps_allowed=True)
    ]
    for row in differing:
        print(f"{work}: the period differs at {list(row.items())[: work.count('--vary')]}", file=sys.stderr)
    return alike >= AGREEING_SHARE and not differing, f"{alike:.2%} | {len(doubtful)}, {len(differing)}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("program", type=Path)
    parser.add_argument("--release", type=Path)
    parser.add_argument("--repeats", type=int, default=2)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        release = str(given.release.resolve()) if given.release else build_release(folder)
        program = str(given.program.resolve())
        works = list(TARGETS)
        for model, (span, text) in OTHERS.items():
            (folder / f"{model}.dde").write_text(f"param tau = 1\n{text}\n")
            works.append(f"sweep {model}.dde --vary tau={span}:2000")
        print("| Work | Regimes alike | Periods that differ, and still do | 0.1.0 | Now | Ratio (target) |")
        print("|---|---|---|---|---|---|")
        all_agree, others = True, []
        for work in works:
            agrees, agreement = compare(release, program, work, folder)
            old, new = least_times([command(release, work), command(program, work)], given.repeats, folder)
            all_agree &= agrees
            others += [] if work in TARGETS else [old / new]
            target = f" ({TARGETS[work]})" if work in TARGETS else ""
            print(f"| `{work}` | {agreement} | {old:.2f} s | {new:.3f} s | {old / new:.1f}{target} |", flush=True)
        print(f"\nGeometric mean over the other models: {statistics.geometric_mean(others):.1f} ({OTHERS_TARGET})")
    return 0 if all_agree else 1


if __name__ == "__main__":
    sys.exit(main())
