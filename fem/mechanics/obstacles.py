"""Smooth surfaces that a body can touch."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np
from scipy.fft import dct
from scipy.interpolate import CubicSpline

from hubshape.fem.kernels.friction import probe_wall
from hubshape.fem.results import TWIN_SIZE
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import SAMPLES, Bore
from hubshape.geometry.corners import even_stations


class Probe(NamedTuple):
    """An obstacle as seen from some points. The normal points out of it; gradients are by position."""

    gaps: Floats
    gap_gradients: Floats
    normals: Floats
    normal_gradients: Floats

    @classmethod
    def empty(cls, count: int) -> "Probe":
        return cls(np.zeros(count), np.zeros((count, 3)), np.zeros((count, 3)), np.zeros((count, 3, 3)))


class Obstacle(Protocol):
    def probe(self, positions: Floats) -> Probe:
        """Look at the obstacle from ``positions`` (points, 3) in mm."""


@dataclass(frozen=True, eq=False)
class Wall:
    """A bore between faces at z = ``start`` and ``end``, with rounded edges; mm. A radius of 0: no faces."""

    series: Floats
    """(pieces, harmonics, 4): the radius as a cosine series in φ whose terms are cubic splines in z."""
    lobes: int
    start: float
    end: float
    edge_radius: float

    @classmethod
    def cylinder(
        cls, radius: float, start: float = 0.0, end: float = 1.0, edge_radius: float = 0.0
    ) -> "Wall":
        return cls(np.array([[[0.0, 0.0, 0.0, radius]]]), 0, float(start), float(end), float(edge_radius))

    @classmethod
    def of(cls, bore: Bore, edge_radius: float) -> "Wall":
        """Follow ``bore`` to about 10⁻⁷ of its radius."""
        z, phi = _grid(bore)
        terms = _cosine_terms(bore.radius(phi, z[:, None]))
        terms = terms[:, : np.flatnonzero(np.abs(terms).max(axis=0) > 2e-8 * terms.max())[-1] + 1]
        return cls(_pieces(z, terms), bore.lobes, 0.0, float(bore.length), float(edge_radius))

    def twins(self, bore: Bore, others: Sequence[Bore]) -> list["Wall"]:
        """This wall of ``bore``, moved to each of the ``others``, which differ from it by a tiny amount."""
        (z, phi), step = _grid(bore), TWIN_SIZE * bore.radii.mean()
        radius = bore.radius(phi, z[:, None])
        moved = [bore.with_radii(bore.radii + step * one[:, None]) for one in np.eye(len(bore.radii))]
        rates = [_cosine_terms(each.radius(phi, z[:, None]) - radius) / step for each in moved]
        by_contour = np.array(rates)[..., : self.series.shape[1]]
        changes = (
            np.einsum("cz,czh->zh", other.contours(z) - bore.contours(z), by_contour) for other in others
        )
        return [replace(self, series=self.series + _pieces(z, change)) for change in changes]

    def probe(self, positions: Floats) -> Probe:
        probe = Probe.empty(len(positions))
        probe_wall(positions, self.series, self.lobes, self.start, self.end, self.edge_radius, *probe)
        return probe


def _grid(bore: Bore) -> tuple[Floats, Floats]:
    """The z (mm) and φ at which a wall meets its bore. They include the points of a searched contour."""
    steps = len(bore.z) - 1
    # Closer points than a search's are those of a measurement, whose noise no mesh could follow.
    is_searched = SAMPLES <= steps < bore.length / (0.012 * bore.radii.mean())
    even = is_searched and np.allclose(np.diff(bore.z), bore.length / steps)
    z = even_stations(bore, 2 * (steps if even else SAMPLES - 1))
    return z, np.linspace(0, np.pi / bore.lobes, 97) if bore.lobes else np.zeros(1)


def _cosine_terms(radii: Floats) -> Floats:
    """Of ``radii`` (z, φ) in even steps over half a lobe."""
    if (intervals := radii.shape[1] - 1) == 0:
        return radii
    terms = dct(radii, 1) / intervals
    terms[:, [0, -1]] /= 2
    return np.asarray(terms)


def _pieces(z: Floats, terms: Floats) -> Floats:
    return np.ascontiguousarray(CubicSpline(z, terms).c.transpose(1, 2, 0))


@dataclass(frozen=True)
class Floor:
    """The top of a body that lies below z = ``height`` (mm)."""

    height: float

    def probe(self, positions: Floats) -> Probe:
        probe = Probe.empty(len(positions))
        probe.gaps[:] = positions[:, 2] - self.height
        probe.gap_gradients[:, 2] = probe.normals[:, 2] = 1.0
        return probe


@dataclass(frozen=True)
class Rod:
    """A cylinder of this ``radius`` (mm) on the axis, seen from outside."""

    radius: float

    def probe(self, positions: Floats) -> Probe:
        inside = Wall.cylinder(self.radius).probe(positions)
        return Probe(*(-each for each in inside))


@dataclass(frozen=True, eq=False)
class Jaws:
    """A tool that is ground to fit a surface: a plane at each of its points' ``origins`` (points, 3; mm).

    The ``normals`` point out of the tool.
    """

    origins: Floats
    normals: Floats

    def probe(self, positions: Floats) -> Probe:
        probe = Probe.empty(len(positions))
        probe.gaps[:] = np.einsum("ni,ni->n", positions - self.origins, self.normals)
        probe.gap_gradients[:] = probe.normals[:] = self.normals
        return probe
