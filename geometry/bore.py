"""The bore of the hub: contours along the axis, and the surface that they span."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from hubshape.geometry.arrays import Bools, Floats
from hubshape.geometry.errors import InputError
from hubshape.geometry.section import PolarPoints, Section

SAMPLES = 89
"""Points on a contour or track in the published method."""
MOST_CONTOURS = 17


@dataclass(frozen=True, eq=False)
class Bore:
    """A round or lobed bore. Lengths in mm; phi is the polar angle in radians, 0 at a high point.

    Contours are not-a-knot cubic splines; beyond the hub's ends their last pieces run on. A lobed section
    is the profile's curve through the high and low radii. Further contours set the polar radius on
    the flank, in even steps of phi between the two. What they differ from that curve is added as a cosine
    series in lobes phi, which leaves the high and low points and both mirror planes as they are.

    Construction checks only the arrays' shapes; `check` says whether the bore can exist.
    """

    z: Floats
    """(n,) rising from 0 to the hub's length."""
    radii: Floats
    """(k, n): the round contour; or high and low; or those and the flank's, from high to low."""
    profile: Section | None = None
    """None for a round bore."""

    def __post_init__(self) -> None:
        # Own, read-only copies: the spline is cached, and iterates are kept as history.
        for name, ndmin in (("z", 1), ("radii", 2)):
            values = np.array(getattr(self, name), dtype=float, ndmin=ndmin)
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        if self.z.ndim != 1 or self.z.size < 2 or self.radii.shape[1:] != self.z.shape:
            raise InputError("a contour needs at least two points, and one radius for each z")
        if self.profile is None and len(self.radii) != 1:
            raise InputError(f"a round bore has one contour, not {len(self.radii)}")
        if self.profile is not None and not 2 <= len(self.radii) <= MOST_CONTOURS:
            raise InputError(f"a lobed bore has 2 to {MOST_CONTOURS} contours, not {len(self.radii)}")

    @classmethod
    def prismatic(
        cls, profile: Section | None, diameter: float, length: float, samples: int = SAMPLES
    ) -> "Bore":
        """The bore of constant section whose high and low radii add up to ``diameter``."""
        shares = [1.0] if profile is None else [1 + profile.eccentricity, 1 - profile.eccentricity]
        return cls(np.linspace(0, length, samples), np.outer(shares, np.full(samples, diameter / 2)), profile)

    @property
    def length(self) -> float:
        """The hub's length."""
        return float(self.z[-1])

    @property
    def lobes(self) -> int:
        """The number of lobes; 0 for a round bore."""
        return 0 if self.profile is None else self.profile.lobes

    @property
    def eccentricity(self) -> Floats:
        """(n,) relative eccentricity (r1 - r2)/(r1 + r2) at each of ``z``; 0 for a round bore."""
        if self.profile is None:
            return np.zeros_like(self.z)
        high, low = self.radii[:2]
        return (high - low) / (high + low)

    def contours(self, z: ArrayLike) -> Floats:
        """(k, *z.shape) radii of the contours."""
        return self._spline(z)

    def radius(self, phi: ArrayLike, z: ArrayLike) -> Floats:
        """Polar radius at the polar angle ``phi``. The arguments broadcast."""
        phi = np.asarray(phi, dtype=float)
        contours = self.contours(z)
        if self.profile is None:
            return contours[0] + np.zeros_like(phi)
        bump = sum(term * np.cos(wave * phi) for wave, term in self._flank_series(contours))
        return self.profile.radius(phi, contours[0], contours[1]) + bump

    def cut_radius(self, phi: ArrayLike, z: ArrayLike, edge_radius: float) -> Floats:
        """`radius` of the hub as it is made: an arc within its length, laid on radially, rounds each edge."""
        from_face = np.minimum(z, self.length - np.asarray(z)).clip(0, edge_radius)
        return self.radius(phi, z) + (edge_radius - np.sqrt(from_face * (2 * edge_radius - from_face)))

    def half_lobes(self, z: Floats, points: int) -> PolarPoints:
        """(len(z), points) of the sections, in even steps of the phase from a high to a low point.

        A round section counts as one lobe.
        """
        phase = np.linspace(0, np.pi, points)
        contours = self.contours(z[:, None])
        if self.profile is None:
            zero = np.zeros((len(z), points))
            return PolarPoints(phase + zero, 1 + zero, contours[0] + zero, zero, zero)
        base = self.profile.points(phase, contours[0], contours[1])
        series = self._flank_series(contours)
        return base._replace(
            radius=base.radius + sum(term * np.cos(wave * base.phi) for wave, term in series),
            slope=base.slope - sum(term * wave * np.sin(wave * base.phi) for wave, term in series),
            bend=base.bend - sum(term * wave**2 * np.cos(wave * base.phi) for wave, term in series),
        )

    def polar_moment(self, z: Floats, order: int) -> Floats:
        """The integral of r^order over each section: 0 gives the area, 2 the polar second moment."""
        half = self.half_lobes(z, 129)
        # The integrand is smooth and periodic, so the trapezoidal rule is exact to rounding.
        integrand = half.radius ** (order + 2) / (order + 2) * half.phi_rate
        return 2 * max(self.lobes, 1) * np.asarray(np.trapezoid(integrand, dx=np.pi / 128, axis=1))

    def volume(self) -> float:
        """The volume inside the bore, in mm^3."""
        nodes, weights = np.polynomial.legendre.leggauss(4)
        half_steps = np.diff(self.z)[:, None] / 2
        z = self.z[:-1, None] + half_steps * (1 + nodes)
        return float(self.polar_moment(z.ravel(), 0) @ (half_steps * weights).ravel())

    def stations(self) -> Floats:
        """``z`` with points put in between, close enough to find the extremes of the splines."""
        steps = len(self.z) - 1
        parts = max(4, -(-256 // steps))
        return np.interp(np.arange(steps * parts + 1) / parts, np.arange(steps + 1), self.z)

    def with_radii(self, radii: Floats) -> "Bore":
        """The bore with other radii at the same ``z``."""
        return Bore(self.z, radii, self.profile)

    def with_flank_contour(self, count: int = 1) -> "Bore":
        """The same sections, as far as ``count`` contours on the flank can describe them."""
        if self.profile is None:
            raise InputError("a round bore has no flank, so it cannot have a flank contour")
        angles = contour_phases(2 + count)[2:, None] / self.lobes
        return self.with_radii(np.vstack([self.radii[:2], self.radius(angles, self.z)]))

    def check(self) -> None:
        """Raise `InputError` unless every section is a simple closed curve that each ray meets once."""
        if not (np.isfinite(self.z).all() and self.z[0] == 0 and (np.diff(self.z) > 0).all()):
            raise InputError("the z of a contour must start at 0 and rise from point to point")
        _require(np.isfinite(self.radii).all(axis=0), self.z, "radius is not a finite number")
        _require((self.radii > 0).all(axis=0), self.z, "radius is not positive")
        z = self.stations()
        contours = self.contours(z)
        _require((contours > 0).all(axis=0), z, "radius is not positive")
        if self.profile is not None:
            _require(self.profile.is_star_shaped(*contours[:2]), z, "section crosses itself or is undercut")
        if len(contours) > 2:
            _require((self.half_lobes(z, 65).radius > 0).all(axis=1), z, "radius is not positive")

    def check_hub(self, outer_diameter: float, edge_radius: float) -> None:
        """Raise `InputError` unless the bore, with the arcs at its edges, lies within the hub; mm."""
        if not 0 <= 2 * edge_radius < self.length:
            raise InputError(
                f"hub.edge_radius ({edge_radius:g} mm) must be below half of hub.length ({self.length:g} mm)"
            )
        z = self.stations()
        relief = self.cut_radius(0, z, edge_radius) - self.radius(0, z)
        widest = 2 * (self.half_lobes(z, 91).radius + relief[:, None]).max()
        if not widest < outer_diameter < np.inf:
            raise InputError(
                f"the bore ({widest:.4g} mm across) does not fit in a hub of {outer_diameter:g} mm"
            )

    @cached_property
    def _spline(self) -> CubicSpline:
        return CubicSpline(self.z, self.radii, axis=1)

    def _flank_series(self, contours: Floats) -> list[tuple[int, Floats]]:
        """The wave numbers and terms (mm) by which the flank's contours lie outside the profile's curve."""
        if self.profile is None or len(contours) < 3:
            return []
        phases, orders = contour_phases(len(contours)), np.arange(len(contours))
        angles = phases[2:].reshape(-1, *[1] * (contours.ndim - 1)) / self.lobes
        offsets = contours[2:] - self.profile.radius(angles, contours[0], contours[1])
        terms = np.tensordot(np.linalg.inv(np.cos(np.outer(phases, orders)))[:, 2:], offsets, 1)
        return list(zip((self.lobes * orders).tolist(), terms, strict=True))


def contour_phases(count: int) -> Floats:
    """lobes · phi of each of so many contours of a lobed bore, in radians."""
    return np.linspace(0, np.pi, count)[[0, -1, *range(1, count - 1)]]


def on_rounding(z: Floats, edge_radius: float) -> Bools:
    """Which of the ``z``, from 0 to the hub's length, lie on the arc of an edge; mm."""
    return np.minimum(z, z[-1] - z) < edge_radius * (1 - 1e-9)


def _require(holds: ArrayLike, z: Floats, fault: str) -> None:
    if not np.all(holds):
        raise InputError(f"the bore's {fault} at z = {z[np.argmin(holds)]:.4g} mm")
