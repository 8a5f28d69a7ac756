"""What a search may change: the bore as harmonics round the lobe times splines along z, then the process."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore, contour_phases
from hubshape.geometry.section import Section
from hubshape.optimizer.constants import KEY_LENGTH, WAVE_LENGTH


class Design(NamedTuple):
    """A bore, and the values of the case keys that are varied with it."""

    bore: Bore
    values: Mapping[str, float] = {}


class Knots(NamedTuple):
    """How closely a contour can be shaped. Lengths are shares of the diameter."""

    closest: float
    """The distance between knots at the hub's edges. It is never less than that of the samples."""
    widest: float
    growth: float
    """Of that distance, per distance from an edge."""
    upper_zone: float = 0.0
    """The knots stay closest for this length from z = L."""


def spline_basis(z: Floats, diameter: float, edge_radius: float, knots: Knots) -> Floats:
    """(samples, functions): cubic B-splines over the even ``z``; mm. The arcs of the edges get no knots.

    The knots lie on samples, so a contour through the samples is this very spline.
    """
    depth = np.minimum(z, z[-1] - z) - edge_radius
    away = np.minimum(z - edge_radius, z[-1] - edge_radius - knots.upper_zone * diameter - z).clip(min=0)
    density = (depth > 0) / np.minimum(
        max(knots.closest * diameter, z[1]) + knots.growth * away, knots.widest * diameter
    )
    passed = np.cumulative_sum((density[1:] + density[:-1]) / 2 * np.diff(z), include_initial=True)
    intervals = max(round(passed[-1]), 2)
    places = np.abs(passed - passed[-1] * np.arange(1, intervals)[:, None] / intervals).argmin(axis=1)
    inner = z[np.unique(places.clip(2, len(z) - 3))]
    return BSpline.design_matrix(z, np.concatenate([np.full(4, z[0]), inner, np.full(4, z[-1])]), 3).toarray()


@dataclass(frozen=True, eq=False)
class Variables:
    """Between designs and vectors without a unit.

    A vector begins with the coefficients of the bore's radius, over the ``diameter``: for each harmonic
    cos(k n φ), those of the splines in ``basis``. A round bore has one harmonic, and two tracks have two.
    Further ones lie on the profile's own curve, and leave the high and low points as they are.
    Each key of the process follows, from 0 at its lower bound to 1 at its upper.
    """

    z: Floats
    basis: Floats
    diameter: float
    """Nominal; like ``z`` in mm."""
    profile: Section | None
    contours: int
    harmonics: int
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The bounds of each varied key."""
    fixed: Mapping[str, float] = field(default_factory=dict)
    """The values of keys that are not varied any more."""

    @property
    def of_bore(self) -> int:
        """How many of the variables shape the bore."""
        return self.harmonics * self.basis.shape[1]

    @property
    def count(self) -> int:
        return self.of_bore + len(self.ranges)

    @cached_property
    def waves(self) -> Floats:
        """(contours, harmonics): each harmonic at each contour."""
        phases = contour_phases(self.contours) if self.profile else np.zeros(1)
        waves = np.cos(np.outer(phases, orders := np.arange(self.harmonics)))
        waves[:, 2:] -= waves[:, orders[2:] % 2]
        return waves

    def curves(self, vector: Floats) -> Floats:
        """(harmonics, samples) in mm."""
        return self.diameter * vector[: self.of_bore].reshape(self.harmonics, -1) @ self.basis.T

    def radii(self, curves: Floats) -> Floats:
        """(contours, samples) in mm."""
        radii = self.waves @ curves
        return radii + self._profile_bulge(radii)

    def values(self, vector: Floats) -> dict[str, float]:
        """Of the varied keys."""
        shares = zip(self.ranges.items(), vector[self.of_bore :].tolist(), strict=True)
        varied = {key: lower + share * (upper - lower) for (key, (lower, upper)), share in shares}
        return {**self.fixed, **varied}

    def design(self, vector: Floats) -> Design:
        return Design(Bore(self.z, self.radii(self.curves(vector)), self.profile), self.values(vector))

    def rounded(self, vector: Floats) -> Design:
        """The `design` to solve. Rounding errors are cut off, so that a key which has not moved reads so."""
        bore, values = self.design(vector)
        return Design(bore, {key: float(f"{value:.9g}") for key, value in values.items()})

    def vector(self, design: Design) -> Floats:
        """That of the nearest design."""
        radii = design.bore.contours(self.z)
        shape = (
            np.linalg.pinv(self.waves) @ (radii - self._profile_bulge(radii)) @ np.linalg.pinv(self.basis).T
        )
        shares = [
            (design.values[key] - lower) / (upper - lower) for key, (lower, upper) in self.ranges.items()
        ]
        return np.append(shape / self.diameter, shares)

    @cached_property
    def metric(self) -> Floats:
        """Triangular; the `length` of a step is the norm of this times it."""
        keys = KEY_LENGTH * np.eye(self.count)[self.of_bore :]
        return np.asarray(
            np.linalg.qr(np.vstack([self._roughness(0), WAVE_LENGTH**2 * self._roughness(2), keys]), "r")
        )

    def length(self, change: Floats) -> float:
        """For a long wave, its RMS over the diameter. Short waves count more."""
        return float(np.linalg.norm(self.metric @ change))

    def _roughness(self, order: int) -> Floats:
        """(rows, count): the norm of this times a vector is the RMS of the contours' derivative of this
        ``order`` along z, with all lengths in diameters."""
        rates = np.diff(self.basis, order, axis=0) * (self.diameter / self.z[1]) ** order
        rows = np.kron(*(np.linalg.qr(each, "r") / len(each) ** 0.5 for each in (self.waves, rates)))
        return np.pad(rows, ((0, 0), (0, len(self.ranges))))

    def _profile_bulge(self, radii: Floats) -> Floats | float:
        """By what the profile's curve through these high and low radii lies outside a plain cosine."""
        if self.profile is None or self.contours < 3:
            return 0.0
        phases, (high, low) = contour_phases(self.contours)[:, None], radii[:2]
        cosine = (high + low + (high - low) * np.cos(phases)) / 2
        return self.profile.radius(phases / self.profile.lobes, high, low) - cosine
