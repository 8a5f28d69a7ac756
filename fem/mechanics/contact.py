"""Large-sliding Coulomb contact between a meshed surface and a smooth obstacle, rigid or elastic."""

from dataclasses import dataclass

import numpy as np

from hubshape.fem.kernels.friction import coulomb
from hubshape.fem.mechanics.obstacles import Obstacle, Probe
from hubshape.fem.mechanics.supports import line_widths
from hubshape.fem.solver.space import Part, Space
from hubshape.fem.solver.term import Term
from hubshape.geometry.arrays import Floats, Ints

_LOOK_AHEAD = (0, 2, 4, 6, 8, 10, 12)
"""Load steps for which the sparse pattern is prepared, so that it seldom has to be built anew."""
_SIDEWAYS = 0.1
"""How far round the axis it looks, in elements."""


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


class MasterSurface:
    """The meshed surface whose small displacement an elastic obstacle follows.

    Its nodes are in order of rising z, or of rising radius if it is flat.
    """

    def __init__(self, part: Part, surface: str) -> None:
        mesh, chain = part.mesh, part.mesh.surface(surface)[0]
        self._grid, self._angles = part.surface(surface), mesh.angles
        self._flat = bool(np.ptp(mesh.points[chain, -1]) < 1e-9 * np.ptp(mesh.radius))
        self._places = mesh.radius[chain] if self._flat else mesh.points[chain, -1]

    def locate(self, positions: Floats) -> tuple[Ints, Floats]:
        """The nodes under ``positions`` (points, 3) and their bilinear weights, each (points, 2 or 4)."""
        x, y, z = positions.T
        place, along = _bracket(self._places, np.hypot(x, y) if self._flat else z)
        if len(self._angles) == 1:
            return self._grid[0, place], along
        middle = self._angles.mean()
        line, around = _bracket(self._angles, middle + np.angle((x + 1j * y) * np.exp(-1j * middle)))
        nodes = self._grid[line[:, :, None], place[:, None, :]]
        return nodes.reshape(-1, 4), (around[:, :, None] * along[:, None, :]).reshape(-1, 4)

    def nodes_near(self, positions: Floats) -> Ints:
        """The nodes (points, n) under ``positions`` (points, 3), and under places a little to either side."""
        if len(self._angles) == 1:
            return self.locate(positions)[0]
        turn = _SIDEWAYS * (self._angles[1] - self._angles[0])
        aside = turn * np.cross([0.0, 0.0, 1.0], positions)
        return np.hstack([self.locate(positions + sign * aside)[0] for sign in (-1, 1)])


def _bracket(knots: Floats, values: Floats) -> tuple[Ints, Floats]:
    index = np.interp(values, knots, np.arange(len(knots)))
    lower = np.minimum(index.astype(np.int64), len(knots) - 2)
    return np.column_stack([lower, lower + 1]), np.column_stack([lower + 1 - index, index - lower])


class Contact(Term):
    """Contact of a part's surface with an obstacle.

    It is integrated at several Gauss points along each element edge of the surface's lines, so that the
    surface slides smoothly over an edge smaller than its elements. Across the lines the nodes themselves
    are the points, as the chords between them would cut into a lobe. Per-point arrays run line after line,
    with vectors along (x, y, z); ``pressures`` and ``shears`` (MPa) refer to the undeformed ``areas``.
    """

    def __init__(
        self,
        space: Space,
        part: Part,
        surface: str,
        obstacle: Obstacle,
        law: ContactLaw,
        master: MasterSurface | None = None,
        points_per_edge: int = 3,
    ) -> None:
        self.obstacle, self.law, self._master = obstacle, law, master
        self._space, self.grid = space, part.surface(surface)
        self._directions = np.array([0, 2] if space.dim == 2 else [0, 1, 2])
        places, weights = np.polynomial.legendre.leggauss(points_per_edge)
        self._weights = weights / 2
        edges = np.stack([self.grid[:, :-1], self.grid[:, 1:]], axis=-1).reshape(-1, 2)
        self._own_nodes = np.repeat(edges, points_per_edge, axis=0)
        self._own_shapes = np.tile(np.column_stack([1 - places, 1 + places]) / 2, (len(edges), 1))
        self._nodes, self._shapes = self._own_nodes, self._own_shapes
        self._origins = self._interpolate(space.points)
        self._committed = np.zeros_like(space.points)
        self.positions = self._origins
        """Of the points relative to the undeformed obstacle, in mm."""
        self.areas = self.deformed_areas(self._committed)
        count = len(self.areas)
        self.pressures, self.shears = np.zeros(count), np.zeros((count, 3))
        self.slips = np.zeros((count, 3))
        """Relative movement in the current load step, in mm."""
        self.multipliers, self.old_shears = np.zeros(count), np.zeros((count, 3))
        self.probe: Probe = obstacle.probe(self.positions)
        self._moduli = np.zeros((count, 3, 3))
        self._start = self._heading = np.zeros((count, 3))

    def _interpolate(self, field: Floats, own: bool = False) -> Floats:
        """A nodal field at the points: the surface's ``own``, or less the master's."""
        nodes, shapes = (self._own_nodes, self._own_shapes) if own else (self._nodes, self._shapes)
        values = np.zeros((len(nodes), 3))
        values[:, self._directions] = np.einsum("na,nai->ni", shapes, field.take(nodes, axis=0))
        return values

    def deformed_areas(self, displacement: Floats) -> Floats:
        """The area (mm²) that each point stands for."""
        points = self._space.points + displacement
        lengths = np.linalg.norm(np.diff(points[self.grid], axis=1), axis=-1)
        places = self._interpolate(points, own=True)[:, self._directions]
        widths = line_widths(places.reshape(len(self.grid), -1, self._space.dim))
        return widths.ravel() * (lengths[..., None] * self._weights).ravel()

    def begin(self, displacement: Floats, increment: Floats) -> None:
        # The master deforms little, so it is enough to find each point's place on it once in a step.
        if self._master is not None:
            nodes, shapes = self._master.locate(self._origins + self._interpolate(displacement))
            self._nodes = np.hstack([self._own_nodes, nodes])
            self._shapes = np.hstack([self._own_shapes, -shapes])
            self._heading = self._interpolate(increment)
        self._start = self._interpolate(self._committed)

    def add_forces(self, displacement: Floats, forces: Floats) -> None:
        moved = self._interpolate(displacement)
        self.positions, self.slips = self._origins + moved, moved - self._start
        self.probe = self.obstacle.probe(self.positions)
        constants = (float(self.law.stiffness), float(self.law.shear_stiffness), float(self.law.friction))
        history = (self.multipliers, self.old_shears, self.slips)
        coulomb(*self.probe, *history, constants, self.pressures, self.shears, self._moduli)
        touching = np.flatnonzero(self.pressures)
        nodes, shapes, pushes = self._nodes[touching].ravel(), self._shapes[touching], self.forces()[touching]
        for i, direction in enumerate(self._directions):
            forces[:, i] -= np.bincount(nodes, (shapes * pushes[:, direction, None]).ravel(), len(forces))

    def forces(self) -> Floats:
        """(points, 3) of the obstacle on the surface, in N."""
        return self.areas[:, None] * (self.pressures[:, None] * self.probe.normals + self.shears)

    def stiffness(self) -> tuple[Ints, Floats]:
        touching = np.flatnonzero(self.pressures)
        moduli = self._moduli[np.ix_(touching, self._directions, self._directions)]
        shapes = self._shapes[touching]
        rows = (-self.areas[touching, None] * shapes)[:, :, None, None] * moduli[:, None]
        return self._nodes[touching], np.ascontiguousarray(rows[..., None] * shapes[:, None, None, None, :])

    def couplings(self) -> list[Ints]:
        rows = [self._nodes[self.pressures > 0]]
        if self._master is not None:
            reach = 2 * np.linalg.norm(self._heading, axis=1) + self.multipliers.max() / self.law.stiffness
            for steps in _LOOK_AHEAD:
                positions = self.positions + steps * self._heading
                near = self.obstacle.probe(positions).gaps < reach
                rows.append(np.hstack([self._own_nodes[near], self._master.nodes_near(positions[near])]))
        return rows

    def commit(self, displacement: Floats) -> None:
        self._committed, self.old_shears = displacement, self.shears.copy()
        if self.law.augmented:
            # There are more points than nodes. Carrying over each point's own pressure would lock the
            # surface; its nodal mean enforces one weighted gap to a node, as a mortar method does.
            nodes, weights = self._own_nodes.ravel(), self._own_shapes * self.areas[:, None]
            totals = np.bincount(nodes, (weights * self.pressures[:, None]).ravel())[self._own_nodes]
            means = totals / np.bincount(nodes, weights.ravel())[self._own_nodes]
            self.multipliers = (self._own_shapes * means).sum(axis=1)
