"""The smooth surfaces that a search of the whole bore may choose among, and what can be made of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore, contour_phases
from hubshape.geometry.properties import curvature_radii, curvatures, largest_flank_angle
from hubshape.geometry.section import Section

_TINY = 1e-4
"""In mm, for differences."""
_NEAR = 0.5
"""A bound is watched once it is used to this share."""
_FLANK_MARGIN, _CURVATURE_MARGIN = 0.08, 1.02
"""In degrees, and as a factor. The bounds are set at points, and are drawn in where that is not enough."""
_LEAST_TRIALS, _MOST_TRIALS = 4, 10


@dataclass(frozen=True)
class Bounds:
    """What the workshop can make, and the blank go into."""

    flank_angle: float
    """In degrees."""
    curvature_radius: float
    least_radius: float
    """Both in mm."""


@dataclass(frozen=True, eq=False)
class Shapes:
    """Bores of so many ``contours`` at ``z``, whose radius is a cosine series of ``harmonics`` round a lobe.

    Each term is a curve in the span of ``basis``. The profile's own shorter waves are left out, as each
    would leave a ridge of pressure.
    """

    z: Floats
    basis: Floats
    profile: Section
    contours: int
    harmonics: int

    @cached_property
    def _waves(self) -> Floats:
        return np.cos(np.outer(contour_phases(self.contours), np.arange(self.harmonics + 1)))

    @cached_property
    def radii(self) -> Floats:
        """(contours, samples, coefficients)."""
        return np.kron(self._waves, self.basis).astype(float).reshape(self.contours, len(self.z), -1)

    def bore(self, coefficients: Floats) -> Bore:
        return Bore(self.z, self.radii @ coefficients, self.profile)

    def coefficients(self, bore: Bore) -> Floats:
        """Of the nearest such bore."""
        return (np.linalg.pinv(self._waves) @ bore.contours(self.z) @ np.linalg.pinv(self.basis).T).ravel()

    def bounded_step(self, matrix: Floats, wanted: Floats, start: Floats, bounds: Bounds) -> Floats:
        """The least squares of ``matrix`` @ step − ``wanted``, such that the bore keeps its ``bounds``.

        Its largest eccentricity is the profile's. The bounds are linearised anew about each trial.
        """
        orthogonal, triangle = np.linalg.qr(matrix)
        free, step = solve_triangular(triangle, orthogonal.T @ wanted), np.zeros_like(start)
        rows, rooms = np.zeros((0, len(start))), np.zeros(0)
        held = Bounds(
            bounds.flank_angle - _FLANK_MARGIN,
            bounds.curvature_radius * _CURVATURE_MARGIN,
            bounds.least_radius,
        )
        for trial in range(_MOST_TRIALS):
            if trial >= _LEAST_TRIALS:
                bore = self.bore(start + step)
                steeper = max(largest_flank_angle(bore) - bounds.flank_angle, 0.0)
                sharper = max(bounds.curvature_radius / curvature_radii(bore, bore.stations()).min(), 1.0)
                if not steeper and sharper == 1:
                    break
                held = Bounds(
                    held.flank_angle - 2 * steeper, held.curvature_radius * sharper**2, held.least_radius
                )
            rates, left = self._linearised(start + step, held)
            rows, rooms = np.vstack([rows, rates]), np.append(rooms, left + rates @ step)
            # The eccentricity is also held from below, where it is largest.
            deepest, excess = self._deepest(start + step)
            limits = np.vstack([rows, -deepest]), np.append(rooms, excess - deepest @ step + _TINY)
            step = free + _least_distance(triangle, limits[0], limits[1] - limits[0] @ free)
        return step

    def _deepest(self, coefficients: Floats) -> tuple[Floats, float]:
        """The rate of high − low − ε (high + low) where that is largest, and its value; mm."""
        high, low = self.radii[:2]
        rates = high - low - self.profile.eccentricity * (high + low)
        return rates[(rates @ coefficients).argmax()], float((rates @ coefficients).max())

    def _used(self, curves: Floats, bounds: Bounds) -> Floats:
        """(samples, bounds): the share of each bound that is used."""
        radii = self._waves @ curves
        half, (high, low) = Bore(self.z, radii, self.profile).half_lobes(self.z, 49), radii[:2]
        depth = (high - low) / (high + low) / self.profile.eccentricity
        return np.column_stack(
            [
                np.abs(half.slope / half.radius) / np.tan(np.radians(bounds.flank_angle)),
                np.abs(curvatures(half)) * bounds.curvature_radius,
                1 + 50 * (1 - half.radius[:, ::4] / bounds.least_radius),
                depth,
                -4 * depth,
            ]
        )

    def _linearised(self, coefficients: Floats, bounds: Bounds) -> tuple[Floats, Floats]:
        """The rates (watched bounds, coefficients) of their use, and the share that is left of each."""
        curves = coefficients.reshape(self.harmonics + 1, -1) @ self.basis.T
        used = self._used(curves, bounds)
        rates = np.array(
            [self._used(curves + _TINY * one[:, None], bounds) - used for one in np.eye(len(curves))]
        )
        sample, bound = np.nonzero(used > _NEAR)
        rows = rates[:, sample, bound].T[:, :, None] * self.basis[sample, None] / _TINY
        return rows.reshape(len(sample), -1), 1 - used[sample, bound]


def _least_distance(metric: Floats, rows: Floats, rooms: Floats) -> Floats:
    """The x with rows @ x ≤ rooms whose ``metric`` @ x is least (Lawson and Hanson, 1974, chapter 23)."""
    scaled = -solve_triangular(metric, rows.T, trans="T")
    sizes = np.linalg.norm(scaled, axis=0).clip(min=1e-300)
    unit = max(float((-rooms / sizes).max()), 1e-9)
    matrix, last = np.vstack([scaled, -rooms / unit]) / sizes, np.eye(len(scaled) + 1)[-1]
    residual = matrix @ nnls(matrix, last, maxiter=50 * len(matrix))[0] - last
    return solve_triangular(metric, -unit * residual[:-1] / min(residual[-1], -1e-12))
