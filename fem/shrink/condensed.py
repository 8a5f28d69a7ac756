"""A shrink fit condensed onto the nodes of its seat, for the thousands of solutions that wear takes.

In an elastic body of revolution, torsion and pressure do not act on each other. So the pressure follows
from the overlap alone, and the slip from the pressure; each is a small complementarity problem.
"""

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls

from hubshape.fem.shrink.fit import Shrinking
from hubshape.fem.shrink.flexibility import ElasticPart
from hubshape.fem.shrink.meshes import arc_relief, bored
from hubshape.fem.shrink.setup import ShrinkSetup
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore


class CondensedFit:
    """Shaft and hub as flexibilities between the points ``z`` (mm), held and turned as in `Service`."""

    def __init__(self, setup: ShrinkSetup, bore: Bore) -> None:
        (shaft, ring), arc = Shrinking(setup, bore.length).meshes, setup.hub_edge_radius
        hub = bored(ring, bore, arc)
        z = hub.points[hub.edges["bore"], 1]
        overlap = setup.shaft.radius - bore.contours(z)[0]
        # Of an edge's arc, only the very start can touch.
        relief = arc_relief(z, bore.length, arc)
        near = relief <= max(overlap.max(), 1e-9)
        inside, seat = hub.edges["bore"][near], shaft.edges["side"][near]
        self.z, self._overlap, self._radius = z[near], (overlap - relief)[near], setup.diameter / 2
        inner, outer = ElasticPart(shaft, setup.shaft_material), ElasticPart(hub, setup.hub_material)
        self._areas = np.pi * self._radius * np.convolve(np.diff(self.z), [1, 1])
        radial = inner.radial(seat) + outer.radial(inside)
        self._radial = cholesky(radial)
        self.stiffness = float((np.linalg.inv(radial).diagonal() / self._areas).max())
        """The largest change of a point's pressure with its own overlap, in MPa/mm."""

        # A spring at the shaft's end, a millionth as stiff as the shaft, keeps it from spinning freely.
        end, rim = shaft.edges["bottom"][-1:], hub.edges["face"][-2:]
        turned = inner.twisting(np.append(end, seat), end, 1e-6)
        hoop = turned[1:, 1:] + outer.twisting(inside, rim, 1e6)
        stiffness = np.linalg.inv(hoop) / self._radius**2
        self._hoop = cholesky((stiffness + stiffness.T) / 2)
        self._stuck = stiffness @ turned[1:, 0] * self._radius

    def pressure(self, gain: Floats) -> Floats:
        """In MPa, where the radial interference has grown by ``gain`` (mm)."""
        return _complementary(self._radial, self._overlap + gain) / self._areas

    def capacity(self, limit: Floats) -> float:
        """The torque (N·m) at which the whole joint slides, if each point carries ``limit`` (MPa)."""
        return float(limit @ self._areas * self._radius / 1000)

    def twist(self, torque: float, limit: Floats) -> tuple[Floats, Floats]:
        """The amplitudes of slip (mm) and frictional shear (MPa) under a torque amplitude in N·m.

        At a constant pressure, each branch of the closed loop is the first loading at twice its size.
        """
        stuck = 1000 * torque * self._stuck
        slip = _complementary(self._hoop, stuck - limit * self._areas)
        return slip, np.abs(stuck - self._hoop.T @ self._hoop @ slip) / self._areas


def _complementary(factor: Floats, right: Floats) -> Floats:
    """The x ≥ 0 with A x ≥ ``right``, and equality wherever x > 0; A = factorᵀ factor."""
    return np.asarray(nnls(factor, solve_triangular(factor, right, trans="T"), maxiter=50 * len(right))[0])
