"""What a solid needs of a material law."""

from abc import ABC, abstractmethod
from itertools import combinations_with_replacement

import numpy as np

from hubshape.geometry.arrays import Floats, Ints
from hubshape.materials.material import Material

_STEP = 1e-8
"""The strain by which the stress is differenced."""


class MaterialLaw(ABC):
    """The deviatoric response at so many Gauss ``points``. The element adds the pressure.

    Threads call `stress` and `moduli` at once, each for a slice ``at`` of the points.
    """

    def __init__(self, material: Material, points: int) -> None:
        self.material = material
        self.state: dict[str, Floats] = {"plastic_strain": np.zeros(points)}
        """After the last finished load step, with a row for each point. A law adds what it needs."""

    def begin(self) -> None:  # noqa: B027
        """A load step begins, or begins again."""

    @abstractmethod
    def stress(self, at: slice, deformation: Floats) -> Floats:
        """dev τ (n, 3, 3) in MPa, at the deformation gradients F (n, 3, 3). It leaves ``state`` as it is."""

    @abstractmethod
    def commit(self, deformation: Floats) -> None:
        """Advance ``state`` to the last `stress` of each point, which was at these F."""

    def moduli(self, at: slice, deformation: Floats) -> Floats:
        """(n, 9, 9) in MPa: the Jaumann rate of the last `stress` by the velocity gradient.

        Here by differences; a law that knows its tangent is quicker.
        """
        moduli = np.empty((len(deformation), 3, 3, 3, 3))
        for i, j in combinations_with_replacement(range(3), 2):
            stretch = np.eye(3)
            stretch[i, j] += _STEP / 2
            stretch[j, i] += _STEP / 2
            moduli[..., i, j] = moduli[..., j, i] = self.stress(at, stretch @ deformation)
        moduli -= self.stress(at, deformation)[..., None, None]
        return moduli.reshape(-1, 9, 9) / _STEP

    def adopt(self, other: "MaterialLaw", origins: Ints, mirrors: Floats) -> None:
        """Give each point the state of the point ``origins`` of ``other``, whose image it is.

        ``mirrors`` (points, 3) is -1 along a direction that the image reverses, else 1.
        """
        signs = np.ones(1), mirrors, mirrors[:, None] * mirrors[..., None]
        for name, values in other.state.items():
            self.state[name][:] = values[origins] * signs[values.ndim - 1]

    def resume(self, deformation: Floats) -> None:  # noqa: B027
        """After `adopt`, at these F: complete the state, if the other law had less of it."""

    def plastic_dilatation(self) -> Floats:
        """The relative change of volume that the flow has left at each point; in a metal, an error."""
        return np.zeros_like(self.state["plastic_strain"])
