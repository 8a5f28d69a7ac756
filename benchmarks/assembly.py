"""Whether scikit-fem assembles a linear elastic hub as fast as our kernel does.

python -m benchmarks.assembly

The hub of a shrink fit is the best case for scikit-fem: it is axisymmetric, and has linear cells. Its time
leaves out the copy into the solver's own block matrix.
"""

from timeit import repeat

import numpy as np

from hubshape.case.resolved.case import load_case
from hubshape.fem.mechanics.solids import ElasticSolid, Solid
from hubshape.fem.shrink.fit import Shrinking
from hubshape.fem.shrink.flexibility import ElasticPart
from hubshape.fem.solver.blocks import BlockMatrix
from hubshape.fem.solver.harmonics import Harmonics
from hubshape.fem.solver.space import Space


def compare(preset: str, poisson_ratio: float = 0.3) -> tuple[float, float]:
    """scikit-fem's time over the kernel's, and the relative difference of the two matrices."""
    case = load_case("shrink-40", {"mesh.preset": preset, "hub.poisson_ratio": poisson_ratio})
    hub, steel = Shrinking(case.setup, case.bore.length).meshes[1], case.setup.hub_material
    space = Space([hub], Harmonics())
    solid = ElasticSolid(space, space.parts[0], steel)
    Solid.add_stiffness(solid, matrix := BlockMatrix(space.sizes, [solid.couplings()]))
    # The solver has the axial unknown of a node first.
    swapped = np.arange(space.unknowns) ^ 1
    ours, theirs = matrix.tocsc()[np.ix_(swapped, swapped)], ElasticPart(hub, steel).meridian_stiffness
    difference = abs(ours - theirs).max() / abs(ours).max()
    kernel = min(repeat(lambda: Solid.add_stiffness(solid, matrix), number=1))
    return min(repeat(lambda: ElasticPart(hub, steel).meridian_stiffness, number=1)) / kernel, difference


if __name__ == "__main__":
    for preset in ("draft", "fine"):
        ratio, difference = compare(preset)
        print(
            f"{preset}: scikit-fem takes {ratio:.1f} times as long; the matrices differ by {difference:.0e}"
        )
