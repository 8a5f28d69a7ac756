"""The displacement at points on a surface, and the terms that act at such points."""

from itertools import product

import numpy as np

from hubshape.fem.kernels import sampling, split
from hubshape.fem.solver.blocks import BlockMatrix
from hubshape.fem.solver.harmonics import turns
from hubshape.fem.solver.space import Space
from hubshape.fem.solver.split import SplitMatrix
from hubshape.fem.solver.term import Term
from hubshape.geometry.arrays import Floats, Ints


class Sampler:
    """Points at ``angles`` (radians), each between some ``nodes`` (points, n) with these ``weights``.

    Its vectors are (points, 3), along (x, y, z).
    """

    def __init__(self, space: Space, nodes: Ints, weights: Floats, angles: Floats) -> None:
        self.nodes, self.weights, self.angles = nodes, weights, angles
        harmonics, (distinct, lines) = space.harmonics, np.unique(angles, return_inverse=True)
        vectors = turns(distinct).take(harmonics.modes[:, 0], axis=2) * harmonics.values(distinct)[:, None]
        self.arrays = sampling.Samples(
            np.ascontiguousarray(nodes),
            np.ascontiguousarray(weights),
            lines,
            np.ascontiguousarray(vectors),
            space.starts,
        )

    def read(self, unknowns: Floats, active: Floats | None = None) -> Floats:
        """The displacement in mm, at all points or where ``active`` is not 0."""
        moved = np.zeros((len(self.nodes), 3))
        sampling.read(self.arrays, unknowns, np.ones(len(moved)) if active is None else active, moved)
        return moved

    def spread(self, pushes: Floats, forces: Floats) -> None:
        """Add to ``forces`` what the ``pushes`` (N) on the points do to the unknowns."""
        sampling.spread(self.arrays, pushes, forces)


class PointTerm(Term):
    """Resists the sum of the displacements that its ``samplers`` read, one point at a time."""

    def __init__(self, sampler: Sampler) -> None:
        self.samplers = [sampler]
        self.stiffness = np.zeros((len(sampler.nodes), 3, 3))
        """At each point in N/mm. `add_forces` sets it."""
        self._tangent, self._active = self.stiffness, np.zeros(len(sampler.nodes))

    def read(self, unknowns: Floats, active: Floats | None = None) -> Floats:
        """(points, 3) in mm."""
        first, *others = (sampler.read(unknowns, active) for sampler in self.samplers)
        return sum(others, first)

    def spread(self, resistance: Floats, forces: Floats) -> None:
        """Add the ``resistance`` (points, 3; N) to the forces on the unknowns."""
        for sampler in self.samplers:
            sampler.spread(resistance, forces)

    def linearise(self, exact: bool = False) -> None:
        self._tangent, self._active = self.stiffness, np.einsum("nij,nij->n", self.stiffness, self.stiffness)

    def add_change(self, direction: Floats, forces: Floats) -> None:
        sampling.add_change(
            tuple(s.arrays for s in self.samplers), self._tangent, self._active, direction, forces
        )

    def couplings(self) -> Ints:
        return np.hstack([sampler.nodes for sampler in self.samplers])[self._active > 0]

    def add_stiffness(self, matrix: BlockMatrix) -> None:
        for rows, columns in product(self.samplers, repeat=2):
            sampling.add_stiffness(rows.arrays, columns.arrays, self._tangent, self._active, matrix.blocks)

    def add_split_stiffness(self, matrix: SplitMatrix) -> None:
        for rows, columns in product(self.samplers, repeat=2):
            split.add_points(
                rows.arrays, columns.arrays, self._tangent, self._active, matrix.modes, matrix.arrays
            )
