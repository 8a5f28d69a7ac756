"""Smooth surfaces that a body can touch."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.fft import dct
from scipy.interpolate import CubicSpline

from hubshape.fem.kernels.friction import probe_wall
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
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
        z = even_stations(bore, 176)
        terms = bore.radius(np.zeros((1, 1)), z[:, None])
        if bore.lobes:
            intervals = 96
            terms = (
                dct(bore.radius(np.linspace(0, np.pi / bore.lobes, intervals + 1), z[:, None]), 1) / intervals
            )
            terms[:, [0, -1]] /= 2
            terms = terms[:, : np.flatnonzero(np.abs(terms).max(axis=0) > 2e-8 * terms.max())[-1] + 1]
        series = np.ascontiguousarray(CubicSpline(z, terms).c.transpose(1, 2, 0))
        return cls(series, bore.lobes, 0.0, float(bore.length), float(edge_radius))

    def probe(self, positions: Floats) -> Probe:
        probe = Probe.empty(len(positions))
        probe_wall(positions, self.series, self.lobes, self.start, self.end, self.edge_radius, *probe)
        return probe


@dataclass(frozen=True)
class Floor:
    """The top of a body that lies below z = ``height`` (mm)."""

    height: float

    def probe(self, positions: Floats) -> Probe:
        probe = Probe.empty(len(positions))
        probe.gaps[:] = positions[:, 2] - self.height
        probe.gap_gradients[:, 2] = probe.normals[:, 2] = 1.0
        return probe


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
