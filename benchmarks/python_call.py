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


def measure(function: str, method: Callable[[], Any], key: str | int) -> list[float]:
    """The median seconds within the function, in the rest of the method, and in the first reading of its result."""
    real, inside, added, reading = getattr(_c.library, function), [], [], []

    def timed(*arguments: Any) -> Any:
        start = time.perf_counter()
        status = real(*arguments)
        inside.append(time.perf_counter() - start)
        return status

    setattr(_c.library, function, timed)
    for _ in range(REPEATS):
        start = time.perf_counter()
        result = method()
        returned = time.perf_counter()
        result[key]
        reading.append(time.perf_counter() - returned)
        added.append(returned - start - inside[-1])
    setattr(_c.library, function, real)
    return [statistics.median(seconds) for seconds in (inside, added, reading)]


def main() -> None:
    model = tauscan.load("distributed_delay")
    calls: list[tuple[str, Callable[[], Any], str | int]] = [
        ("tauscan_simulate", lambda: model.simulate(set={"tau": 1.3}, t_end=50), "N"),
        ("tauscan_sweep", lambda: model.sweep(vary={"tau": (1, 1.4, 8)}, t_end=50), "period"),
        ("tauscan_find_hopf", lambda: model.hopf(set={"a12": 1.9}, vary={"tau": (0, 3)}), 0),
    ]
    print("| Call | ms in the library | ms added | ms to read the result |\n|---|---|---|---|")
    for function, method, key in calls:
        print(f"| {function} |", *(f"{1e3 * seconds:.2f} |" for seconds in measure(function, method, key)))


if __name__ == "__main__":
    main()
