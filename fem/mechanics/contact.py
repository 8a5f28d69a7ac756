"""Large-sliding Coulomb contact between a meshed surface and a smooth obstacle, rigid or elastic."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hubshape.fem.kernels.friction import coulomb, linearise
from hubshape.fem.kernels.sampling import nearest_places
from hubshape.fem.mechanics.obstacles import Obstacle, Probe
from hubshape.fem.mechanics.supports import SurfacePoints, ToolBody, edge_shapes
from hubshape.fem.solver.sampling import PointTerm, Sampler
from hubshape.fem.solver.space import Part, Space
from hubshape.geometry.arrays import Floats


@dataclass(frozen=True)
class ContactLaw:
    """Stiffnesses in MPa/mm, and Coulomb's coefficient.

    Where ``augmented``, each load step starts from the pressure of the last (augmented Lagrange), so the
    overlap vanishes under a steady load. Otherwise the normal stiffness is that of an elastic tool.
    """

    stiffness: float
    shear_stiffness: float
    friction: float
    augmented: bool = True

    @property
    def constants(self) -> tuple[float, float, float]:
        """As the kernels take them."""
        return float(self.stiffness), float(self.shear_stiffness), float(self.friction)


class ContactPoints(NamedTuple):
    """The state of a contact's points: positions (points, 3) and gaps in mm, pressures in MPa."""

    positions: Floats
    pressures: Floats
    gaps: Floats


class MasterSurface:
    """The meshed surface whose small displacement an elastic obstacle follows."""

    def __init__(self, space: Space, part: Part, surface: str) -> None:
        self._space, self._chain, self._order = space, part.surface(surface), part.mesh.order
        self._points = part.lines[:, part.mesh.edges[surface]]

    def under(self, positions: Floats) -> Sampler:
        """What reads the negative of its displacement, at its points nearest to ``positions`` (points, 3)."""
        x, y, z = positions.T
        phi = np.arctan2(y, x)
        radii = self._space.harmonics.interpolation(phi) @ self._points[..., 0]
        places = nearest_places(radii, self._points[0, :, 1].copy(), np.hypot(x, y), z.copy())
        nodes, shapes, _ = edge_shapes(places, len(self._chain), self._order)
        return Sampler(self._space, self._chain[nodes], -shapes, phi)


class Contact(PointTerm):
    """Contact of a part's surface with an obstacle.

    It is integrated at several Gauss points between the nodes of each line, so that the surface slides
    smoothly over an edge smaller than its cells. Per-point arrays run line after line, with vectors along
    (x, y, z); ``pressures`` and ``shears`` (MPa) refer to the undeformed ``areas``.
    """

    def __init__(
        self,
        space: Space,
        part: Part,
        surface: str,
        obstacle: Obstacle,
        law: ContactLaw,
        master: MasterSurface | ToolBody | None = None,
        between: int = 3,
    ) -> None:
        self.obstacle, self.law, self._master = obstacle, law, master
        self.points = points = SurfacePoints(space, part, surface, between)
        super().__init__(points)
        self.areas, count = points.areas, len(points.areas)
        self.positions = points.origins
        """Of the points relative to the undeformed obstacle, in mm."""
        self.travel = np.zeros(3)
        """Of the obstacle along (r, φ, z), in mm."""
        self.pressures, self.shears = np.zeros(count), np.zeros((count, 3))
        self.multipliers, self.old_shears = np.zeros(count), np.zeros((count, 3))
        self.probe: Probe = obstacle.probe(self.positions)
        self._moduli, self._tangents = np.zeros((2, count, 3, 3))
        self.secants, self._linearised = np.zeros(count), np.full((count, 2, 3), np.nan)
        self._committed, self._committed_travel = np.zeros(space.unknowns), np.zeros(3)
        self._start = self._shift = self._slips = np.zeros((count, 3))
        hats = (1 - np.abs(np.arange(len(points.chain)) - points.places[:, None])).clip(min=0)
        self._hats = sparse.kron(sparse.eye_array(points.shape[0]), sparse.csr_array(hats), format="csr")
        self._means = sparse.csr_array(self._hats.T * self.areas / (self.areas @ self._hats)[:, None])

    def begin(self, unknowns: Floats) -> None:
        # The master deforms little, so it is enough to find each point's place on it once in a step.
        if self._master is not None:
            self.samplers = [self.points, self._master.under(self.points.origins + self.read(unknowns))]
        self._shift, self._linearised[:] = self.points.frames @ self.travel, np.nan
        self._start = self.read(self._committed) - self.points.frames @ self._committed_travel

    def add_forces(self, unknowns: Floats, forces: Floats) -> None:
        moved = self.read(unknowns) - self._shift
        self.positions = self.points.origins + moved
        self.probe = self.obstacle.probe(self.positions)
        self._slips = moved - self._start
        history = (self.multipliers, self.old_shears, self._slips)
        coulomb(
            *self.probe, *history, self.law.constants, self.pressures, self.shears, self._moduli, self.secants
        )
        self.spread(-self.forces(), forces)

    def forces(self) -> Floats:
        """(points, 3) of the obstacle on the surface, in N."""
        return self.areas[:, None] * (self.pressures[:, None] * self.probe.normals + self.shears)

    def reading(self) -> ContactPoints:
        """At the last forces."""
        return ContactPoints(self.positions, self.pressures, self.probe.gaps)

    def free_shears(self) -> Floats:
        """(points, 3) in MPa: the shears of the last forces if no point had slipped."""
        return self.old_shears - self.law.shear_stiffness * self._slips

    def nodal_means(self, values: Floats) -> Floats:
        """``values`` (points, ...) averaged round each node of their line, and interpolated back."""
        return np.asarray(self._hats @ (self._means @ values))

    def linearise(self, exact: bool = False) -> None:
        if exact:
            self._linearised[:] = np.nan
        response = self.probe.normals, self.pressures, self.shears, self._moduli, self.secants
        linearise(*response, float(self.law.friction), self.positions, self._linearised, self._tangents)
        self.stiffness = self._tangents * -self.areas[:, None, None]
        super().linearise()

    def commit(self, unknowns: Floats) -> None:
        self._committed, self._committed_travel = unknowns, self.travel.copy()
        self.old_shears = self.shears.copy()
        if self.law.augmented:
            # There are more points than nodes. Carrying over each point's own pressure would lock the
            # surface; its nodal mean enforces one weighted gap to a node, as a mortar method does.
            self.multipliers = self.nodal_means(self.pressures)
