"""Slope and knee of the S-N line of formed joints, from the fatigue tests of U-2 and A-4 (Ulrich 2024).

python -m benchmarks.finite_life

All tests lie near the endurance limit, where the weak specimens fail and the strong ones run out. A line
through the failures alone would be too steep. So each specimen has an endurance limit of its own, scattered
as the staircase tests say, and the line that makes failures and run-outs likeliest is taken.
"""

import csv
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.stats import norm

from hubshape.geometry.arrays import Floats

LIMITS, LIMIT_SCATTER = {"U-2": 442.9, "A-4": 558.1}, 0.025
"""In N·m, and the standard deviation of its lg, as published."""
LIFE_SCATTER = 0.1
"""The least of lg N. With none at all, a line could pass through each test by chance."""


def tests() -> tuple[Floats, Floats, Floats]:
    """For each specimen: its load over the limit, its cycles, and whether it failed."""
    with Path(__file__).with_name("tests_fatigue.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    loads = [float(row["upper_torque_Nm"]) / LIMITS[row["joint"]] for row in rows]
    failed = [row["outcome"] == "failure" for row in rows]
    return np.array(loads), np.array([float(row["cycles"]) for row in rows]), np.array(failed)


def fit(slope: float | None = None) -> tuple[float, float, float]:
    """The slope, unless it is given; the knee in cycles; and the negative log likelihood."""
    loads, cycles, failed = tests()
    spread = np.linspace(-5, 5, 2001)
    weights, lives = norm.pdf(spread) * (spread[1] - spread[0]), np.log10(cycles)[:, None]
    excess = np.log10(loads)[:, None] - LIMIT_SCATTER * spread

    def unlikely(constants: Floats) -> float:
        line = norm(constants[1] - constants[0] * excess, constants[2])
        cracks, endures = (excess > 0) * line.pdf(lives), np.where(excess > 0, line.sf(lives), 1)
        return float(-np.log(np.where(failed, cracks @ weights, endures @ weights)).sum())

    slopes = (slope, slope) if slope else (1, 30)
    best = minimize(unlikely, [slope or 5, 6.7, 0.3], bounds=[slopes, (5, 8), (LIFE_SCATTER, 1)])
    return best.x[0], 10 ** best.x[1], best.fun


if __name__ == "__main__":
    slope, knee, least = fit()
    print(f"slope {slope:.2f}, knee {knee:.3g} cycles")
    for other in (1, 3, 8, 12, 16):
        print(f"a slope of {other} is {np.exp(least - fit(other)[2]):.2f} times as likely")
    loads, cycles, failed = tests()
    ratios = (cycles / knee * loads**slope)[failed]
    print(
        f"the {failed.sum()} failures lasted {ratios.min():.2f} to {ratios.max():.2f} times the line's life"
    )
