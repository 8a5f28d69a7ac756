"""The Fourier series round the axis against a closed form. Lengths in mm."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from benchmarks.verification_contact import STEEL
from benchmarks.verification_rows import FACES, RIGID, Row
from hubshape.fem.mechanics.solids import ElasticSolid
from hubshape.fem.mechanics.supports import Direction, Foundation
from hubshape.fem.solver.harmonics import RADIAL, Harmonics
from hubshape.fem.solver.newton import Solver
from hubshape.fem.solver.space import Body, Space
from hubshape.geometry.arrays import Floats
from hubshape.geometry.meshing.mesh import Span, mesh_blocks, with_midsides

_LOBES, _SPREAD = 6, 0.1
"""The displacement is this many mm² over the radius."""
_HELD: dict[str, tuple[Direction, ...]] = {
    "inside": ("radial", "hoop"),
    "outside": ("radial", "hoop"),
    "bottom": ("axial",),
    "top": ("axial",),
}


def _error(harmonics: int, cells: int) -> float:
    """The largest of the displacement, on the lines and between them, over the displacement at the bore."""
    ring = with_midsides(mesh_blocks((12.5, 0), [Span(25.0, cells, 3.0)], [Span(1.0, 1)], FACES))

    def radii(angles: Floats) -> Floats:
        return ring.radius + 0.1 * (25 - ring.radius) * np.cos(_LOBES * angles[:, None])

    space = Space([Body(ring, radii)], Harmonics(_LOBES, harmonics))
    part, holds = space.parts[0], []
    for surface, directions in _HELD.items():
        for direction in directions:
            holds.append(hold := Foundation(space, part, surface, direction, 100 * RIGID))
            hold.travel = (direction == "radial") * _SPREAD / np.hypot(*hold.points.origins[:, :2].T)
    solver = Solver(space, [ElasticSolid(space, part, STEEL), *holds], 1e-4)
    solver.settle("spread")
    angles = np.linspace(0, np.pi / _LOBES, 25)
    miss = space.displacement(solver.unknowns, angles)[:, part.nodes]
    miss[..., RADIAL] -= _SPREAD / radii(angles)
    return float(np.abs(miss).max() * 12.5 / _SPREAD)


def lobes(full: bool) -> Iterator[Row]:
    """Lamé's field u = C/r is prescribed on a ring whose bore has the radius 12.5 (1 + 0.1 cos 6φ)."""
    counts = range(2, 6)
    errors = [_error(count, 64 if full else 32) for count in counts]
    # The terms of the cosine series of 1/(1 + e cos φ) fall by (1 + √(1 − e²))/e from one to the next.
    gain = (1 + np.sqrt(1 - 0.1**2)) / 0.1
    for count, (coarse, fine) in zip(counts[1:], pairwise(errors), strict=True):
        yield Row.within(f"error with {count - 1} harmonics over that with {count}", gain, coarse / fine, 0.2)
    yield Row(f"1 + error with {counts[-1]} harmonics", 1, 1 + errors[-1], 3 * gain ** -counts[-1])
