"""A section of one's own, as a cosine series that is fitted to its points."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from hubshape.geometry.arrays import Floats
from hubshape.geometry.section import Section

_MOST_TERMS, _SAMPLES = 64, 512
"""Of the series, and round one lobe."""
_CLOSE = 2e-6
"""As a share of the radius: the series ends once it follows the symmetric curve so closely."""


@dataclass(frozen=True)
class Outline(Section):
    """r = r_m + e Σ ``terms``[k] cos(k n φ), where the sum is 1 at a high point and −1 at a low point."""

    terms: tuple[float, ...] = (0.0, 1.0)

    def __post_init__(self) -> None:
        # A run folder gives them back as an array.
        object.__setattr__(self, "terms", tuple(map(float, self.terms)))
        super().__post_init__()

    def series(self, phase: ArrayLike, high: ArrayLike, low: ArrayLike) -> tuple[np.ndarray, ...]:
        swing, cos, sin = np.subtract(high, low) / 2 + 0j, np.cos(phase), np.sin(phase)
        value, first, second = (chebyshev.chebval(cos, chebyshev.chebder(self.terms, n)) for n in range(3))
        return (
            np.add(high, low) / 2 + swing * value,
            -swing * sin * first,
            swing * (sin**2 * second - cos * first),
        )


class FittedOutline(NamedTuple):
    """In mm and radians."""

    section: Outline
    diameter: float
    """The high and the low radius together."""
    turn: float
    """The angle of a high point among the points."""
    misses: Floats
    """How far each point lies outside the section."""


def centre_of(points: np.ndarray) -> complex:
    """The centroid of the closed polygon through the points x + iy."""
    ahead = np.roll(points, -1)
    areas = (points.conj() * ahead).imag
    return complex(areas @ (points + ahead) / (3 * areas.sum()))


def count_lobes(points: np.ndarray) -> int:
    """The wave number that is strongest in the radius of the points x + iy; 0 for a circle."""
    waves = np.abs(np.fft.rfft(polar_spline(points)(np.linspace(0, 2 * np.pi, 4096, endpoint=False))))
    return int(waves[2:].argmax()) + 2 if waves[2:].max() > 5e-5 * waves[0] else 0


def fit_outline(points: np.ndarray, lobes: int) -> FittedOutline:
    """The mean over all lobes and their mirror images, of points x + iy round the origin."""
    radius = polar_spline(points)
    waves = np.fft.rfft(radius(np.linspace(0, 2 * np.pi, lobes * _SAMPLES, endpoint=False)))[::lobes]
    turn, orders = -float(np.angle(waves[1])), np.arange(len(waves))
    terms = (waves * np.exp(1j * orders * turn)).real * np.where(orders, 2, 1) / (lobes * _SAMPLES)
    # The rounding of the points must not become ripples: what does not repeat from lobe to lobe shows it.
    phases = np.cos(lobes * np.angle(points) - turn)
    floor = np.abs(np.abs(points) - chebyshev.chebval(phases, terms)).mean() / 4
    tails = np.sqrt(np.cumsum(terms[::-1] ** 2)[::-1])
    terms = terms[: np.clip((tails > max(_CLOSE * terms[0], floor)).sum(), 2, _MOST_TERMS)]
    high, low = chebyshev.chebval([1, -1], terms)
    shape = (terms - (high + low) / 2 * (orders[: len(terms)] == 0)) / ((high - low) / 2)
    # Rounded, so that the last bits, which differ between machines, do not make another section.
    section = Outline(lobes, round(float((high - low) / (high + low)), 10), tuple(shape.round(10)))
    return FittedOutline(
        section, round(float(high + low), 9), turn / lobes, np.abs(points) - chebyshev.chebval(phases, terms)
    )


def polar_spline(points: np.ndarray) -> CubicSpline:
    """The radius over the polar angle, through points x + iy round the origin."""
    ordered = points[np.argsort(np.angle(points))]
    angles = np.append(np.angle(ordered), np.angle(ordered[0]) + 2 * np.pi)
    return CubicSpline(angles, np.abs(np.append(ordered, ordered[0])), bc_type="periodic")
