"""Values near a surface, averaged over a material length: the theory of critical distances (Taylor, 2007)."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from hubshape.fem.solver.space import Part
from hubshape.geometry.arrays import Floats, Ints

_REACH = 1.9
"""In material lengths. At a crack's tip, parabolic weights over this radius give the same mean as even ones
over 1.54 lengths, which is Taylor's volume method."""
_SAMPLES = 8
"""Along each side of a cell."""


class Averaging:
    """The mean over the steel round some ``nodes`` of a ``part``, which has ``moved`` (lines, nodes, 3; mm).

    A ``length`` (mm) of 0 gives the values at the nodes themselves.
    """

    def __init__(self, part: Part, moved: Floats, nodes: Ints, length: float) -> None:
        places, harmonics, reach = part.lines + moved[..., ::2], part.harmonics, _REACH * length
        self._along = [
            part.extrapolation[nodes] if not length else _in_section(part, line, volumes, nodes, reach)
            for line, volumes in zip(places, part.volumes, strict=True)
        ]
        # Across the lines the weights act on the Fourier series, as a bell of the same variance.
        waves = harmonics.lobes * np.arange(harmonics.count)
        spread = reach**2 / 7 / places[:, nodes, 0].mean(axis=0) ** 2
        shares = np.exp(-np.outer(spread, waves**2) / 2) * np.where(waves, 2, 1) / len(places)
        self._across = (
            np.cos(np.subtract.outer(harmonics.angles, harmonics.angles)[..., None] * waves) @ shares.T
        )

    def __call__(self, values: Floats) -> Floats:
        """(lines, nodes, ...) from the ``values`` (lines, cells, 4, ...) of a cyclic model."""
        lines = [
            matrix @ line.reshape(4 * len(line), -1) for matrix, line in zip(self._along, values, strict=True)
        ]
        mean = self._across.transpose(2, 0, 1) @ np.swapaxes(lines, 0, 1)
        return mean.swapaxes(0, 1).reshape(len(values), -1, *values.shape[3:])


def _in_section(part: Part, places: Floats, volumes: Floats, nodes: Ints, reach: float) -> sparse.csr_array:
    """The weights (nodes, Gauss points) in one section, whose nodes lie at ``places`` (r, z)."""
    corners, centres = places[part.mesh.cells], KDTree(places[nodes])
    middles = corners.mean(axis=1)
    cells = np.flatnonzero(
        centres.query(middles)[0] < reach + np.linalg.norm(corners - middles[:, None], axis=2).max(axis=1)
    )
    shapes, gauss = part.within_cell((np.indices((_SAMPLES, _SAMPLES)).reshape(2, -1) + 0.5) / _SAMPLES)
    samples = KDTree((shapes @ corners[cells]).reshape(-1, 2))
    near = centres.sparse_distance_matrix(samples, reach, output_type="ndarray")
    cell, sample = cells[near["j"] // len(shapes)], near["j"] % len(shapes)
    # The ball's weights, summed across the section.
    weights = (1 - (near["v"] / reach) ** 2) ** 1.5 * (gauss[sample] * volumes[cell]).sum(axis=1).clip(min=0)
    entries = np.repeat(near["i"], 4), (4 * cell[:, None] + np.arange(4)).ravel()
    matrix = sparse.csr_array(
        ((weights[:, None] * gauss[sample]).ravel(), entries), (len(nodes), volumes.size)
    )
    # Where the length is far below the cell's, no sample is in reach.
    matrix += 1e-9 * volumes.min() * part.extrapolation[nodes]
    return sparse.csr_array(sparse.diags_array(1 / matrix.sum(axis=1)) @ matrix)
