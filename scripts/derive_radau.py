"""Derives the tables of kernels/methods/stiff.h, and prints them. With --check, compares them with that file.

The method is collocation at the five right Radau points (Hairer and Wanner, Solving Ordinary Differential Equations II,
section IV.8). Its unknowns are the rises of the solution from the start of the step to those points. It needs NumPy.
"""

import re
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

STAGES = 5
SAMPLES = 4
NUMBER = r"-?[0-9][-0-9.e]*"


def radau_points() -> list[Fraction]:
    series = [0] * (STAGES - 1) + [-1, 1]
    roots = legendre.legroots(series)
    roots -= legendre.legval(roots, series) / legendre.legval(roots, legendre.legder(series))
    return [Fraction((1 + float(root)) / 2) for root in roots[:-1]] + [Fraction(1)]


def basis(points: list[Fraction], own: int, at: Fraction) -> tuple[float, float]:
    """The value and slope of the polynomial that is 1 at one point, and 0 at the others and at 0. It is exact."""
    value, slope = Fraction(1), Fraction(0)
    for other in [Fraction(0), *points[:own], *points[own + 1 :]]:
        slope = (slope * (at - other) + value) / (points[own] - other)
        value *= (at - other) / (points[own] - other)
    return float(value), float(slope)


def as_pairs(values: NDArray[np.complex128]) -> NDArray[np.float64]:
    return np.stack([values.real, values.imag], axis=-1)


def tables() -> dict[str, NDArray[np.float64]]:
    points = radau_points()
    slopes = np.array([[basis(points, own, at)[1] for own in range(STAGES)] for at in points])
    places = [Fraction(node + 1, SAMPLES) for node in range(SAMPLES)]
    values, vectors = np.linalg.eig(slopes)
    vectors = vectors / vectors[-1]
    upper = sorted((k for k in range(STAGES) if values[k].imag >= 0), key=lambda k: values[k].imag)
    with_conjugate = np.array([1 if values[k].imag == 0 else 2 for k in upper])
    return {
        "STAGE_PLACE": np.array([float(point) for point in points]),
        "STAGE_SLOPE": slopes,
        "START_SLOPE": np.array([basis(points, own, Fraction(0))[1] for own in range(STAGES)]),
        "SAMPLE_WEIGHT": np.array([[basis(points, own, at)[0] for own in range(STAGES)] for at in places]),
        "EIGENVALUE": as_pairs(values[upper]),
        "TO_MODE": as_pairs(np.linalg.inv(vectors)[upper]),
        "FROM_MODE": as_pairs((vectors[:, upper] * with_conjugate).T),
    }


def main() -> int:
    if "--check" not in sys.argv:
        for name, table in tables().items():
            shape = "".join(f"[{size}]" for size in table.shape)
            numbers = str(np.where(abs(table) < 1e-13, 0, table).tolist()).replace("[", "{").replace("]", "}")
            print(f"TABLE scalar {name}{shape} = " + re.sub(NUMBER, r"(scalar)\g<0>", numbers) + ";")
        return 0
    text = (Path(__file__).parent.parent / "kernels/methods/stiff.h").read_text()
    for name, table in tables().items():
        found = re.search(rf"{name}\[[^=]*=([^;]*);", text)
        written = [float(number) for number in re.findall(NUMBER, found.group(1))] if found else []
        if len(written) != table.size or not np.allclose(written, table.ravel(), rtol=1e-11, atol=1e-12):
            print(f"{name} in stiff.h is not what this script derives")
            return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
