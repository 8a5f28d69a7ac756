"""The complex hypotrochoid (Ulrich 2024). With r_m = (r1 + r2)/2, e = (r1 - r2)/2 and s = e/(f1 + f3),

g(theta) = r_m - s f2 + s sum_k f_k exp(-ik theta),  k = 1..3.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hubshape.geometry.errors import InputError
from hubshape.geometry.section import Section


@dataclass(frozen=True)
class Hypotrochoid(Section):
    """It has f1 = 1. With ``f2_f1 = 0`` it is the simple one of DIN 3689-1."""

    f2_f1: float = 0.0
    f3_f2: float = 0.0

    def __post_init__(self) -> None:
        f3 = self.f2_f1 * self.f3_f2
        if not math.isfinite(f3) or math.isclose(f3, -1):
            raise InputError(f"f2_f1 = {self.f2_f1} and f3_f2 = {self.f3_f2} give no section")
        super().__post_init__()

    def series(self, phase: ArrayLike, high: ArrayLike, low: ArrayLike) -> tuple[np.ndarray, ...]:
        f2, f3 = self.f2_f1, self.f2_f1 * self.f3_f2
        s = np.subtract(high, low) / (2 * (1 + f3))
        turn = np.exp(-1j * np.asarray(phase))
        one, two, three = turn, f2 * turn**2, f3 * turn**3
        return (
            np.add(high, low) / 2 + s * (one + two + three - f2),
            -1j * s * (one + 2 * two + 3 * three),
            -s * (one + 4 * two + 9 * three),
        )
