"""What the verification problems share: their models, and a result beside its reference."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from hubshape.fem.solver.harmonics import Harmonics
from hubshape.fem.solver.space import Body, Space
from hubshape.geometry.arrays import Floats
from hubshape.geometry.meshing.mesh import Mesh, with_midsides

FACES = {
    "bottom": ((0, 0), (1, 0)),
    "top": ((0, 1), (1, 1)),
    "inside": ((0, 0), (0, 1)),
    "outside": ((1, 0), (1, 1)),
}
"""The edges of a mesh of one block."""

ORDERS = {"linear": 1, "quadratic": 2}
"""Of the cells of the axisymmetric models, by their names."""
MODELS = ORDERS | {"3D": 2}
"""The last has harmonics, and a mesh whose inner nodes wave round the axis."""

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


def show(rows: Iterable[tuple[str, Row]]) -> int:
    """Print each with its problem's name. Gives the exit status."""
    print(f"{'':60}{'reference':>10}{'result':>10}{'error':>11}{'':10}{'allowed':>9}")
    failures = 0
    for name, row in rows:
        error = row.result - row.reference
        share = f"{error / row.reference:+.2%}" if row.reference else ""
        verdict = "" if row.passed else "  missed, as documented" if row.known_miss else "  FAILED"
        print(
            f"{name:10}{row.quantity:50}{row.reference:10.5g}{row.result:10.5g}{error:+11.2g}"
            f"{share:>10}{row.tolerance:9.2g}{verdict}",
            flush=True,
        )
        failures += not (row.passed or row.known_miss)
    return 1 if failures else 0


def of_order(section: Mesh, order: int) -> Mesh:
    return with_midsides(section) if order == 2 else section


def space_of(model: str, *sections: Mesh) -> Space:
    """One of the `MODELS`, from sections in linear cells."""
    meshes = [of_order(section, MODELS[model]) for section in sections]
    if model in ORDERS:
        return Space(meshes)
    return Space([Body(mesh, partial(_waving, mesh.radius)) for mesh in meshes], Harmonics(6, 4))


def _waving(radius: Floats, angles: Floats) -> Floats:
    """The body stays one of revolution: its inside and its outermost tenth do not move."""
    inward = (radius - radius.min()) * (0.9 - (radius - radius.min()) / np.ptp(radius)).clip(min=0)
    return radius + 0.1 * inward * np.cos(6 * angles[:, None])


def deformed(space: Space, unknowns: Floats) -> Floats:
    """(lines, nodes, 2): r and z in mm."""
    return np.hstack([part.lines for part in space.parts]) + space.displacement(unknowns)[..., ::2]
