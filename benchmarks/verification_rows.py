"""What the verification problems share: a result beside its reference, and a rate of convergence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hubshape.geometry.meshing.mesh import Mesh

FACES = {
    "bottom": ((0, 0), (1, 0)),
    "top": ((0, 1), (1, 1)),
    "inside": ((0, 0), (0, 1)),
    "outside": ((1, 0), (1, 1)),
}
"""The edges of a mesh of one block."""

RIGID = 1e10
"""A foundation of this many MPa/mm prescribes the displacement."""


@dataclass(frozen=True)
class Row:
    """A result that must lie within ``tolerance`` of ``reference``; all three in the quantity's unit."""

    quantity: str
    reference: float
    result: float
    tolerance: float
    known_miss: bool = False
    """The result is off for a cause that docs/verification.md gives. It is shown, but fails no run."""

    @classmethod
    def within(cls, quantity: str, reference: float, result: float, share: float) -> "Row":
        """With the tolerance as a share of the reference."""
        return cls(quantity, reference, result, share * abs(reference))

    @classmethod
    def rate(cls, quantity: str, order: int, results: Sequence[float]) -> "Row":
        """The order of convergence on three meshes, each with half the cell size of the last.

        It comes from the differences between them, so the little by which a closed form for small strain
        differs from the finite-strain limit does not spoil it.
        """
        coarse, fine = np.diff(results)
        observed = np.log2(coarse / fine) if coarse * fine > 0 else np.nan
        return cls(f"rate of {quantity}", order, float(observed), 0.2)

    @property
    def passed(self) -> bool:
        return bool(abs(self.result - self.reference) <= self.tolerance)


def sector_of(section: Mesh, cells: int) -> Mesh:
    """The half lobe of 30° in so many cells; with none, the axisymmetric section itself."""
    return section.swept(np.linspace(0, np.pi / 6, cells + 1)) if cells else section
