"""What bears on the upper body: the face of the lower one, and the holder at its top."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hubshape.fem.contact.setup import Block
from hubshape.fem.mechanics.obstacles import Probe
from hubshape.fem.mechanics.supports import SurfacePoints
from hubshape.fem.solver.sampling import PointTerm, Sampler
from hubshape.fem.solver.space import Space, sums
from hubshape.geometry.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Ground:
    """The face of the ``lower`` body, moved along x by ``offset`` (mm)."""

    lower: Block
    offset: float
    beside: Bools
    """Which of the upper body's points have no face under them."""

    def probe(self, positions: Floats) -> Probe:
        probe, (x, _, y) = Probe.empty(len(positions)), positions.T
        heights, slopes = self.lower.outline.profile(self.lower.face, x - self.offset)
        probe.normals[:, ::2] = np.column_stack([-slopes, np.ones_like(x)]) / np.hypot(1, slopes)[:, None]
        probe.gap_gradients[:] = probe.normals
        probe.gaps[:] = np.where(
            self.beside, self.lower.outline.along[-1], (y - heights) * probe.normals[:, 2]
        )
        return probe


class Holder(PointTerm):
    """Keeps the ``top`` of a plane body from tilting, and moves it by ``travel`` (mm) along x.

    It holds only the means over that face, so it strains nothing. Both springs have this ``stiffness``
    (MPa/mm). Unless it ``guides``, the top is free along x.
    """

    def __init__(self, space: Space, top: Sequence[SurfacePoints], stiffness: float, guides: bool) -> None:
        nodes, shapes, areas, origins = (
            np.concatenate([getattr(each, name) for each in top])
            for name in ("nodes", "weights", "areas", "origins")
        )
        lever = origins[:, 0] - np.average(origins[:, 0], weights=areas)
        distinct, places = np.unique(nodes, return_inverse=True)
        means = [
            sums(places, shapes * (areas * shares / areas.sum())[:, None])
            for shares in (1.0, lever / np.ptp(lever))
        ]
        super().__init__(Sampler(space, np.tile(distinct, (2, 1)), np.array(means), np.zeros(2)))
        self.stiffness[0, 0, 0], self.stiffness[1, 2, 2] = stiffness * areas.sum() * np.array([guides, 1])
        self.travel = 0.0

    def add_forces(self, unknowns: Floats, forces: Floats) -> None:
        self.spread((self.read(unknowns) - [self.travel, 0, 0]) * self.stiffness.diagonal(0, 1, 2), forces)
