"""The P3G profile of DIN 32711, a curve of constant width. With r_m = (r1 + r2)/2 and e = (r1 - r2)/2,

g(theta) = r_m + e cos(theta) - 3 i e sin(theta).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hubshape.geometry.errors import InputError
from hubshape.geometry.section import Section

CONVEX = 1 / 8
"""The relative eccentricity at which its corners become sharp."""


@dataclass(frozen=True)
class P3G(Section):
    """Its width is r1 + r2."""

    def __post_init__(self) -> None:
        if self.lobes != 3 or self.eccentricity >= CONVEX:
            raise InputError("a P3G profile has 3 lobes, and an eccentricity below 1/16 of its diameter")
        super().__post_init__()

    def series(self, phase: ArrayLike, high: ArrayLike, low: ArrayLike) -> tuple[np.ndarray, ...]:
        e, cos, sin = np.subtract(high, low) / 2, np.cos(phase), np.sin(phase)
        wave = e * (cos - 3j * sin)
        return np.add(high, low) / 2 + wave, -e * (sin + 3j * cos), -wave
