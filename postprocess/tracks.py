"""Pressure tracks: the lines along the bore that the optimiser sees."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline

from hubshape.fem.errors import SolverError
from hubshape.fem.results import BoreFields
from hubshape.geometry.arrays import Bools, Floats
from hubshape.geometry.bore import Bore, contour_phases, on_rounding

# Where each contour's strip starts and ends, as shares of the angle from a high point to the next low point.
STRIPS = {"high": (0.0, 0.25), "low": (0.75, 1.0), "flank": (0.25, 0.75)}


@dataclass(frozen=True, eq=False)
class Track:
    """Contact along one contour, averaged over the strip of the bore that the contour governs."""

    z: Floats
    """In mm, evenly spaced from 0 to L."""
    radius: Floats
    """The contour, in mm."""
    pressure: Floats
    """In MPa."""
    gap: Floats
    """In mm; 0 where the whole strip touches."""
    edge_radius: float = 0.0
    """In mm. Over this length, each end of the bore is rounded; means and errors leave the ends out."""
    hub_stress: float = field(default=0.0, kw_only=True)
    """In MPa, and the same on every track: the von Mises stress that 1 % of the hub exceeds in the press."""

    @property
    def straight(self) -> Bools:
        """Which samples lie between the arcs."""
        return ~on_rounding(self.z, self.edge_radius)

    def average(self, values: Floats) -> float:
        """The mean over the length between the arcs, of ``values`` at ``z``."""
        return axial_mean(values[self.straight], self.z[self.straight])

    @property
    def mean(self) -> float:
        """The mean pressure, in MPa."""
        return self.average(self.pressure)

    @property
    def contact_fraction(self) -> float:
        """The share of the length that carries pressure."""
        return self.average((self.pressure > 0).astype(float))

    def error(self, wanted: Floats) -> float:
        """The root mean square of the pressure minus the ``wanted`` one, in MPa."""
        return float(np.sqrt(np.mean((self.pressure - wanted)[self.straight] ** 2)))


@dataclass(frozen=True, eq=False)
class FaceTrack(Track):
    """Along the span of a face of the user's own, which starts at x = ``start`` (mm)."""

    start: float = 0.0

    @property
    def x(self) -> Floats:
        """In mm."""
        return self.start + self.z

    @property
    def relief(self) -> Floats:
        """What is taken off the upper body, in mm. Its least is 0."""
        return self.radius - self.radius.min()


Tracks = dict[str, Track]
"""The tracks by name, in the order of the bore's contours.

A round bore has "round". A lobed one has "high" and "low", and may have "flank", or "flank-1" and so on.
A face has "contact".
"""


def strips(count: int) -> dict[str, tuple[float, float]]:
    """Each track's strip by its name, for ``count`` contours. More than three get even spacing."""
    if count <= len(STRIPS):
        return dict(list(STRIPS.items())[:count]) if count > 1 else {"round": (0.0, 1.0)}
    names = ["high", "low", *(f"flank-{number}" for number in range(1, count - 1))]
    bounds = (contour_phases(count)[:, None] / np.pi + np.array([-0.5, 0.5]) / (count - 1)).clip(0, 1)
    return {name: (start, end) for name, (start, end) in zip(names, bounds.tolist(), strict=True)}


def track_names(bore: Bore) -> tuple[str, ...]:
    """The name of the track that belongs to each of the bore's contours."""
    return tuple(strips(len(bore.radii)))


def read_tracks(bore: Bore, contact: BoreFields) -> Tracks:
    """Average the contact fields, taken as piecewise linear in phi, over each contour's strip."""
    if not (np.isfinite(contact.pressure).all() and np.isfinite(contact.gap).all()):
        raise SolverError("the contact pressure or the gap is not finite")
    weights = [strip_weights(contact.phi, *strip) for strip in strips(len(bore.radii)).values()]
    fields = [(each @ contact.pressure, each @ contact.gap) for each in weights]
    return named_tracks(bore, contact.z, fields, contact.edge_radius, contact.span_start, contact.hub_stress)


def named_tracks(
    bore: Bore,
    z: Floats,
    fields: Iterable[Any],
    edge_radius: float,
    span_start: float | None,
    hub_stress: float = 0.0,
) -> Tracks:
    """From a pressure and a gap at ``z`` for each contour. The last three are those of `BoreFields`."""
    radii = bore.contours(z)
    if span_start is not None:
        ((pressure, gap),) = fields
        return {"contact": FaceTrack(z, radii[0], pressure, gap, edge_radius, span_start)}
    return {
        name: Track(z, radius, pressure, gap, edge_radius, hub_stress=hub_stress)
        for name, radius, (pressure, gap) in zip(track_names(bore), radii, fields, strict=True)
    }


def pressure_scatter(contact: BoreFields) -> float:
    """The RMS of the pressure about its mean, over φ and the length between the arcs, in MPa."""
    straight = ~on_rounding(contact.z, contact.edge_radius)
    pressure, z, weights = (
        contact.pressure[:, straight],
        contact.z[straight],
        strip_weights(contact.phi, 0, 1),
    )
    return axial_mean(weights @ (pressure - axial_mean(weights @ pressure, z)) ** 2, z) ** 0.5


def axial_mean(values: Floats, z: Floats) -> float:
    """The mean over the length of values that are linear between the points ``z``."""
    return float(np.trapezoid(values, z) / np.trapezoid(np.ones_like(z), z))


def rmse(tracks: Tracks, targets: Mapping[str, Floats]) -> float:
    """The root mean square of pressure minus target, summed over the targets' tracks, in MPa."""
    return float(sum(tracks[name].error(p) for name, p in targets.items()))


def strip_weights(phi: Floats, start: float, end: float) -> Floats:
    """The weight of each line at ``phi`` in the mean over a strip, which is given as in `STRIPS`."""
    if len(phi) == 1:
        return np.ones(1)
    hats = make_interp_spline((phi - phi[0]) / (phi[-1] - phi[0]), np.eye(len(phi)), k=1)
    # Rounding must not give a line outside the strip a weight: any pressure at all counts as contact.
    weights = hats.integrate(start, end) / (end - start)
    return np.where(weights > 1e-12, weights, 0.0)
