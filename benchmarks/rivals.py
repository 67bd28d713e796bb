"""tauscan beside JiTCDDE, on one sweep at one accuracy. Optional, and outside CI.

    pip install jitcdde setuptools
    python benchmarks/rivals.py build/tauscan

The sweep is distributed_delay over tau in 1..1.5 up to t = 50, on one core. Each tool gets the loosest
setting of a ladder whose error at tau = 1.4 is within TARGET. Compilation is left out of every time.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable

EXACT = 0.97762444780  # N(50) at tau = 1.4, by an eighth-order method of steps
TARGET = 1e-5

Solver = Callable[[float, list[float]], list[float]]  # a setting and the delays give N(50) for each


def tauscan(program: str) -> Solver:
    def solve(tolerance: float, delays: list[float]) -> list[float]:
        grid = f"tau={delays[0]}:{delays[-1]}:{len(delays)}"
        options = f"--vary {grid} --t-end 50 --tol {tolerance} --observe final --threads 1 --backend cpu --quiet"
        rows = subprocess.check_output([program, "sweep", "distributed_delay", *options.split()], text=True).split()
        column = rows[0].split(",").index("N_final")
        return [float(row.split(",")[column]) for row in rows[1:]]

    return solve


def jitcdde() -> Solver:
    import symengine
    from jitcdde import jitcdde, t, y

    tau = symengine.Symbol("tau")
    prey, predator = y(0, t - tau), y(1, t - tau)
    rates = [y(0) * (1 - prey / 2 - 2 * predator), y(1) * (-1 + 0.8 * y(2) - predator / 2), 2 * (y(0) - y(2))]
    solver = jitcdde(rates, control_pars=[tau], max_delay=1.6, verbose=False)
    solver.compile_C(simplify=False)

    def solve(tolerance: float, delays: list[float]) -> list[float]:
        values = []
        for delay in delays:
            solver.purge_past()
            solver.constant_past([1.3, 0.2, 1.3])
            solver.set_parameters(delay)
            solver.set_integration_parameters(rtol=tolerance, atol=tolerance / 100, first_step=0.01, max_step=0.5)
            solver.adjust_diff(shift_ratio=1e-6)
            values.append(float(solver.integrate(50)[0]))
        return values

    return solve


def seconds_each(name: str, solve: Solver, ladder: list[float], count: int) -> float:
    for setting in ladder:
        error = abs(solve(setting, [1.4])[0] - EXACT)
        if error <= TARGET:
            break
    delays = [1 + 0.5 * i / (count - 1) for i in range(count)]
    solve(setting, delays[:: max(count // 300, 1)] if count > 1000 else [1.4])
    started = time.perf_counter()
    solve(setting, delays)
    seconds = (time.perf_counter() - started) / count
    missed = "" if error <= TARGET else " (target not reached)"
    print(f"{name:8} setting {setting:<8g} error {error:.1e}{missed}, {1e6 * seconds:.3g} us for each trajectory")
    return seconds


def main() -> None:
    warnings.simplefilter("ignore")
    tolerances = [10.0 ** (-exponent / 2) for exponent in range(6, 22)]
    ours = seconds_each("tauscan", tauscan(sys.argv[1]), tolerances, 200000)
    os.chdir(tempfile.gettempdir())  # JiTCDDE builds with setuptools, which would read our pyproject.toml
    print(f"  tauscan is {seconds_each('JiTCDDE', jitcdde(), tolerances, 300) / ours:.0f} times as fast")


if __name__ == "__main__":
    main()
