"""Fits the delay and the growth rate of Hutchinson's equation to noisy counts."""

import numpy
from numpy.typing import NDArray
from scipy.optimize import least_squares

import tauscan

model = tauscan.Model("""
param r = 1, tau = 1
N' = r*N*(1 - N(t - tau)/100)
history N = 20
""")


def population(guess: NDArray[numpy.float64]) -> NDArray[numpy.float64]:
    r, tau = guess
    return model.simulate(set={"r": r, "tau": tau}, t_end=30, every=0.5)["N"]


# Your own counts go here. These are made up, with r = 0.8 and tau = 2.1.
counts = population(numpy.array([0.8, 2.1])) + numpy.random.default_rng(1).normal(0, 3, 61)

# The differences of the Jacobian must be well above the error of the integration.
fit = least_squares(lambda guess: population(guess) - counts, [0.7, 1.8], bounds=(0.1, 5), diff_step=1e-4)
print(f"r = {fit.x[0]:.3f}, tau = {fit.x[1]:.3f}")
onset = model.hopf(set={"r": fit.x[0]}, vary={"tau": (0, 5)})[0].value
print(f"the population oscillates for tau above {onset:.3f}")
