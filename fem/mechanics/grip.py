"""A grip that turns a surface about the axis."""

import numpy as np

from hubshape.fem.solver.space import Space
from hubshape.fem.solver.term import Term
from hubshape.geometry.arrays import Floats, Ints


class Grip(Term):
    """Acts on ``nodes`` with the moment ``moment + spring · (angle − each node's turn)``, in N·mm.

    The moment is shared out as in elastic torsion, by ``areas`` (mm²) times the radius squared, and is
    that of the whole joint. Forces follow the nodes round, so a large turn stretches nothing. Angles are in
    radians from ``displacement``. With no ``spring`` (N·mm) the torque is given; with a large one, the twist.
    """

    def __init__(self, space: Space, nodes: Ints, areas: Floats, displacement: Floats) -> None:
        self._points, self._share = space.points, space.share
        off_axis = np.hypot(*space.points[nodes, :2].T) > 0
        self._nodes = nodes[off_axis]
        self._start = self._places(displacement)
        inertia = areas[off_axis] * np.abs(self._start) ** 2
        self._weights = inertia / inertia.sum()
        self.moment = self.spring = self.angle = 0.0
        self.turn = 0.0
        """The mean on which the moment works, at the last finished load step."""
        self._levers = np.zeros((len(self._nodes), 3))

    @property
    def torque(self) -> float:
        """On the surface, in N·mm."""
        return self.moment + self.spring * (self.angle - self.turn)

    def _places(self, displacement: Floats) -> np.ndarray:
        return (self._points[self._nodes] + displacement[self._nodes])[:, :2] @ np.array([1, 1j])

    def add_forces(self, displacement: Floats, forces: Floats) -> None:
        places = self._places(displacement)
        behind = self.angle - np.angle(places / self._start)
        gradient = 1j / places.conj()
        self._levers[:, 0], self._levers[:, 1] = gradient.real, gradient.imag
        moments = self._share * self._weights * (self.moment + self.spring * behind)
        forces[self._nodes] -= moments[:, None] * self._levers

    def stiffness(self) -> tuple[Ints, Floats]:
        # The turning of the forces is left out: it is as small as the shear strain.
        blocks = np.einsum(
            "n,ni,nk->nik", self._share * self.spring * self._weights, self._levers, self._levers
        )
        return self._nodes[:, None], np.ascontiguousarray(blocks[:, None, :, :, None])

    def commit(self, displacement: Floats) -> None:
        self.turn = float(self._weights @ np.angle(self._places(displacement) / self._start))
