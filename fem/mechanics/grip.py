"""A grip that turns a surface about the axis."""

import numpy as np

from hubshape.fem.mechanics.supports import SurfacePoints
from hubshape.fem.solver.sampling import PointTerm
from hubshape.geometry.arrays import Floats


class Grip(PointTerm):
    """Acts on ``points`` with the moment ``moment + spring · (angle − each point's turn)``, in N·mm.

    The moment is shared out as in elastic torsion, by ``areas`` (mm²) times the radius squared. Forces follow
    the points round, so a large turn stretches nothing. Angles are in radians from the state ``unknowns``.
    With no ``spring`` (N·mm) the torque is given; with a large one, the twist.
    """

    def __init__(self, points: SurfacePoints, areas: Floats, unknowns: Floats) -> None:
        super().__init__(points)
        self._origins = points.origins
        self._start = self._places(unknowns)
        inertia = areas * np.abs(self._start) ** 2
        self._weights = inertia / inertia.sum()
        self.moment = self.spring = self.angle = 0.0
        self.turn = 0.0
        """The mean on which the moment works, at the last finished load step."""

    @property
    def torque(self) -> float:
        """On the surface, in N·mm."""
        return self.moment + self.spring * (self.angle - self.turn)

    def _places(self, unknowns: Floats) -> np.ndarray:
        return (self._origins + self.read(unknowns))[:, :2] @ np.array([1, 1j])

    def add_forces(self, unknowns: Floats, forces: Floats) -> None:
        places = self._places(unknowns)
        behind, gradient = self.angle - np.angle(places / self._start), 1j / places.conj()
        levers = np.column_stack([gradient.real, gradient.imag, np.zeros(len(places))])
        self.spread(-(self._weights * (self.moment + self.spring * behind))[:, None] * levers, forces)
        # The turning of the forces is left out: it is as small as the shear strain.
        self.stiffness = np.einsum("n,ni,nk->nik", self.spring * self._weights, levers, levers)

    def commit(self, unknowns: Floats) -> None:
        self.turn = float(self._weights @ np.angle(self._places(unknowns) / self._start))
