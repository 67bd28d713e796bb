"""Derives the tableau of kernels/methods/rk6.h, and prints it. With --check, compares it with that file.

The design is fixed first: nine stages on the quarters of the step, and which coefficients are zero. The
rest must meet Butcher's conditions (Hairer, Norsett and Wanner, Solving Ordinary Differential Equations I,
section II.2): the 37 of order 6 at the end of the step, and the 17 of order 5 at each inner quarter. Those
leave two coefficients free, whose values are chosen where the norm of the error terms of order 7 is close
to its least. The others are found by the Levenberg-Marquardt method from seeded random starts.

It needs NumPy and SciPy.
"""

import ast
import re
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

Array = NDArray[np.float64]

ORDER, STAGES, SAMPLES = 6, 9, 4
NODES = np.array([0, 1, 1, 2, 1, 3, 2, 3, 4]) / SAMPLES
# A tableau here has a row for each stage, and then one for each quarter of the step.
ZEROS = {(3, 0), (8, 0), (8, 5), (9, 1), (9, 3), (10, 1), (10, 7), (11, 1), (11, 5), (12, 1)}
FREE = {(4, 3): 0.08895393935526044, (8, 6): 0.30020876913743305}
UNKNOWN = [
    (row, stage)
    for row in range(STAGES + SAMPLES)
    for stage in range(min(row, STAGES))
    if (row, stage) not in ZEROS and (row, stage) not in FREE
]
SOLVED = 1e-14
BEST_NORM = 2.1e-4  # the conditions have several solutions, and which a start leads to depends on rounding
# The conditions determine the coefficients to about 1e5 times their own rounding.
AGREEMENT = 1e-10


@dataclass(frozen=True)
class Tree:
    """A rooted tree: an earlier one, the trunk, with one more child. Children are added in rising order."""

    order: int
    density: int = 1
    symmetry: int = 1
    trunk: int = 0
    child: int = 0
    equal_children: int = 0


def grow_trees(highest_order: int) -> list[Tree]:
    trees = [Tree(1)]
    for order in range(2, highest_order + 1):
        known = list(enumerate(trees))
        for i, trunk in known:
            for j, child in known[trunk.child :]:
                if trunk.order + child.order == order:
                    equal = trunk.equal_children + 1 if j == trunk.child else 1
                    density = trunk.density // trunk.order * order * child.density
                    trees.append(Tree(order, density, trunk.symmetry * child.symmetry * equal, i, j, equal))
    return trees


TREES = grow_trees(ORDER + 1)
ORDERS = np.array([tree.order for tree in TREES])
EXACT = np.array([[(node / SAMPLES) ** tree.order / tree.density for tree in TREES] for node in range(1, SAMPLES + 1)])


def elementary_weights(tableau: Array) -> Array:
    weights = [np.ones(STAGES)]
    for tree in TREES[1:]:
        weights.append(weights[tree.trunk] * (tableau[:STAGES] @ weights[tree.child]))
    return np.array(weights)


def defects(tableau: Array) -> Array:
    """For each quarter and each tree, the method's term less that of the exact solution."""
    return np.asarray(tableau[STAGES:] @ elementary_weights(tableau).T - EXACT)


def error_weights(tableau: Array) -> Array:
    """The shortest combination of the stages that vanishes to order 4, as the difference from an embedded method does.

    Beside the rate, it is (h lambda)^4 / 64 for x' = lambda x, and a quarter of that for a plain quadrature, where
    the method's own error is smaller too. With that ratio it has no zero at any negative lambda.
    """
    linear = np.linalg.matrix_power(tableau[:STAGES], 4) @ np.ones(STAGES)
    rows = np.vstack([elementary_weights(tableau)[ORDERS <= 4], linear, NODES**4 / 24])
    wanted = np.concatenate([np.zeros(len(rows) - 2), [1 / 64, 1 / 256]])
    return np.asarray(np.linalg.lstsq(rows, wanted, rcond=1e-9)[0])


def tableau_of(unknowns: Array) -> Array:
    tableau = np.zeros((STAGES + SAMPLES, STAGES))
    for place, value in [*FREE.items(), *zip(UNKNOWN, unknowns, strict=True)]:
        tableau[place] = value
    return tableau


def conditions(unknowns: Array) -> Array:
    tableau = tableau_of(unknowns)
    found = defects(tableau)
    row_sums = tableau[:STAGES].sum(axis=1) - NODES
    return np.concatenate([row_sums, found[:, ORDERS < ORDER].ravel(), found[-1, ORDERS == ORDER]])


def error_norm(tableau: Array) -> float:
    symmetries = np.array([tree.symmetry for tree in TREES])
    return float(np.linalg.norm((defects(tableau)[-1] / symmetries)[ORDERS > ORDER]))


def derive() -> Array:
    for seed in range(100):
        start = np.random.default_rng(seed).normal(0, 0.3, len(UNKNOWN))
        fit = least_squares(conditions, start, method="lm", xtol=1e-15, ftol=1e-15, gtol=1e-15, max_nfev=12000)
        if np.abs(fit.fun).max() < SOLVED and error_norm(tableau_of(fit.x)) < BEST_NORM:
            return tableau_of(fit.x)
    sys.exit("no start led to a solution")


def shipped() -> Array:
    text = (Path(__file__).parent.parent / "kernels/methods/rk6.h").read_text()
    tables = re.findall(r"_WEIGHT\[\w+\]\[STAGES\] = (.*?);", text, re.S)
    rows = [row for table in tables for row in ast.literal_eval(table.replace("{", "[").replace("}", "]"))]
    return np.array([row + [0] * (STAGES - len(row)) for row in rows])


def main() -> None:
    tableau = derive()
    if sys.argv[1:] == ["--check"]:
        difference = np.abs(np.vstack([tableau, error_weights(tableau)]) - shipped()).max()
        print(f"rk6.h differs from the derived tableau by {difference:.1e}")
        sys.exit(0 if difference < AGREEMENT else 1)
    for row, coefficients in enumerate(np.vstack([tableau, error_weights(tableau)])):
        print("{" + ", ".join(f"{value:.17g}" for value in np.ravel(coefficients)[: max(row, 1)]) + "},")
    print(f"/* norm of the error terms: {error_norm(tableau):.2e} */")


if __name__ == "__main__":
    main()
