"""What a lobed bore needs of its sections. Any mirror-symmetric curve with n lobes can be written as

    x + iy = exp(it) g(nt).

So the polar radius is |g| and the polar angle is t + arg g. The phase theta = nt runs from 0 at a high
point to pi at the next low point; the rest of the section follows by mirroring.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hubshape.geometry.arrays import Bools, Floats
from hubshape.geometry.errors import InputError


class PolarPoints(NamedTuple):
    """Points of a section in polar form, in mm and radians."""

    phi: Floats
    phi_rate: Floats
    """d phi / d phase. Positive wherever the section is star-shaped."""
    radius: Floats
    slope: Floats
    """d radius / d phi."""
    bend: Floats
    """d slope / d phi."""


@dataclass(frozen=True)
class Section(ABC):
    """A family of curves, one for each pair of high and low radii. A kind of section gives its `series`.

    It is a frozen dataclass of numbers, which a run folder stores.
    """

    lobes: int
    eccentricity: float
    """Relative: (r1 - r2)/(r1 + r2), from the radii at the high and low points."""

    def __post_init__(self) -> None:
        if not isinstance(self.lobes, Integral) or self.lobes < 2:
            raise InputError(f"a profile needs a whole number of lobes, 2 or more, not {self.lobes}")
        if not 0 <= self.eccentricity < 1:
            raise InputError(f"the eccentricity must be at least 0 and below 1, not {self.eccentricity}")
        if not self.is_star_shaped(1 + self.eccentricity, 1 - self.eccentricity):
            raise InputError(
                f"the section with {self.lobes} lobes and eccentricity {self.eccentricity:g} crosses itself "
                "or is undercut; lower the eccentricity"
            )

    def is_star_shaped(self, high: ArrayLike, low: ArrayLike) -> Bools:
        """Whether every ray from the axis meets the section with these radii (mm) exactly once."""
        phase = np.linspace(0, np.pi, 361)
        g, rate, _ = self.series(phase, np.asarray(high)[..., None], np.asarray(low)[..., None])
        turning = np.abs(g) ** 2 / self.lobes + (rate * g.conj()).imag
        return np.all((g.real > 0) & (turning > 0), axis=-1)

    def points(self, phase: ArrayLike, high: ArrayLike, low: ArrayLike) -> PolarPoints:
        """The section with the radii ``high`` and ``low`` (mm) at ``phase``. Arguments broadcast."""
        g, rate, acceleration = self.series(phase, high, low)
        # The first two derivatives of log g hold those of log(radius) and of the angle.
        first = rate / g
        second = acceleration / g - first**2
        radius = np.abs(g)
        phi_rate = 1 / self.lobes + first.imag
        slope = radius * first.real / phi_rate
        bend = (radius * (first.real**2 + second.real) - slope * second.imag) / phi_rate**2
        return PolarPoints(np.asarray(phase) / self.lobes + np.angle(g), phi_rate, radius, slope, bend)

    def radius(self, phi: ArrayLike, high: ArrayLike, low: ArrayLike) -> Floats:
        """Polar radius (mm) at the polar angle ``phi`` of a star-shaped section. Arguments broadcast."""
        wanted = np.abs((self.lobes * np.asarray(phi, dtype=float) + np.pi) % (2 * np.pi) - np.pi)
        phase, below, above = wanted, np.zeros_like(wanted), np.full_like(wanted, np.pi)
        for _ in range(100):
            g, rate, _ = self.series(phase, high, low)
            miss = phase + self.lobes * np.angle(g) - wanted
            open_ = np.abs(miss) > 1e-14 * self.lobes
            if not open_.any():
                break
            # Newton alone overshoots on a steep flank, so it is kept inside a shrinking bracket.
            below, above = np.where(miss < 0, phase, below), np.where(miss > 0, phase, above)
            newton = phase - miss / (1 + self.lobes * (rate / g).imag)
            step = np.where((below < newton) & (newton < above), newton, (below + above) / 2)
            phase = np.where(open_, step, phase)
        return np.abs(g)

    @abstractmethod
    def series(self, phase: ArrayLike, high: ArrayLike, low: ArrayLike) -> tuple[np.ndarray, ...]:
        """g (mm) and its first two derivatives by the phase, with g(0) = ``high`` and g(π) = ``low``."""
