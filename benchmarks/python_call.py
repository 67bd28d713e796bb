"""What the Python package adds to a call: a method, beside the C function that it calls.

python benchmarks/python_call.py, with the package installed.
"""

import statistics
import time
from collections.abc import Callable
from typing import Any

import tauscan
from tauscan import _c

REPEATS = 300


def measure(function: str, method: Callable[[], object]) -> tuple[float, float]:
    """The median seconds within the function, and outside it."""
    real, inside, added = getattr(_c.library, function), [], []

    def timed(*arguments: Any) -> Any:
        start = time.perf_counter()
        status = real(*arguments)
        inside.append(time.perf_counter() - start)
        return status

    setattr(_c.library, function, timed)
    for _ in range(REPEATS):
        start = time.perf_counter()
        method()
        added.append(time.perf_counter() - start - inside[-1])
    setattr(_c.library, function, real)
    return statistics.median(inside), statistics.median(added)


def main() -> None:
    model = tauscan.load("distributed_delay")
    calls: list[tuple[str, Callable[[], object]]] = [
        ("tauscan_simulate", lambda: model.simulate(set={"tau": 1.3}, t_end=50)["N"]),
        ("tauscan_sweep", lambda: model.sweep(vary={"tau": (1, 1.4, 8)}, t_end=50)["period"]),
        ("tauscan_find_hopf", lambda: model.hopf(set={"a12": 1.9}, vary={"tau": (0, 3)})[0].value),
    ]
    print("| Call | ms in the library | ms added | Share |\n|---|---|---|---|")
    for function, method in calls:
        inside, added = measure(function, method)
        print(f"| {function} | {1e3 * inside:.2f} | {1e3 * added:.2f} | {added / inside:.0%} |")


if __name__ == "__main__":
    main()
