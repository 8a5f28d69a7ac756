"""Between the unknowns and points on a surface."""

from typing import NamedTuple

import numpy as np

from hubshape.fem.kernels import tensors as t
from hubshape.fem.kernels.blocks import Blocks, add_block
from hubshape.fem.kernels.compiled import inlined, kernel
from hubshape.geometry.arrays import Floats, Ints


class Samples(NamedTuple):
    """Points between nodes."""

    nodes: Ints
    weights: Floats
    lines: Ints
    """Each point's row of ``vectors``."""
    vectors: Floats
    """(rows, 3, modes): the displacement of each mode."""
    starts: Ints
    """Each node's first unknown."""


@inlined
def _is_alike(samples: Samples, p: int, other: int) -> bool:
    """Whether two points lie between the same nodes on the same line. Then they share the sums over modes."""
    if other < 0 or samples.lines[p] != samples.lines[other]:
        return False
    differences = 0
    for a in range(samples.nodes.shape[1]):
        differences += samples.nodes[p, a] != samples.nodes[other, a]
    return differences == 0


@kernel
def read(samples: Samples, unknowns: Floats, active: Floats, moved: Floats) -> None:
    """Add the displacement to ``moved`` (points, 3) in mm, where ``active`` is not 0."""
    nodes, weights, lines, vectors, starts = samples
    nodal, last = np.empty((nodes.shape[1], 3)), -1
    for p in range(len(active)):
        if not active[p]:
            continue
        if not _is_alike(samples, p, last):
            line, last = np.uint64(lines[p]), p
            for a in range(nodes.shape[1]):
                first, x, y, z = np.uint64(starts[nodes[p, a]]), 0.0, 0.0, 0.0
                for m in range(np.uint64(starts[nodes[p, a] + 1]) - first):
                    x += unknowns[first + m] * vectors[line, 0, m]
                    y += unknowns[first + m] * vectors[line, 1, m]
                    z += unknowns[first + m] * vectors[line, 2, m]
                t.store_vector(nodal, a, (x, y, z))
        total = t.load_vector(moved, p)
        for a in range(nodes.shape[1]):
            total = t.combined(1.0, total, weights[p, a], t.load_vector(nodal, a))
        t.store_vector(moved, p, total)


@inlined
def _spread_nodal(samples: Samples, p: int, nodal: Floats, forces: Floats) -> None:
    """Move the forces on the nodes of point ``p`` from ``nodal`` to the unknowns."""
    nodes, _, lines, vectors, starts = samples
    line = np.uint64(lines[p])
    for a in range(nodes.shape[1]):
        first, (x, y, z) = np.uint64(starts[nodes[p, a]]), t.load_vector(nodal, a)
        for m in range(np.uint64(starts[nodes[p, a] + 1]) - first):
            forces[first + m] += x * vectors[line, 0, m] + y * vectors[line, 1, m] + z * vectors[line, 2, m]
        t.store_vector(nodal, a, (0.0, 0.0, 0.0))


@kernel
def spread(samples: Samples, pushes: Floats, forces: Floats) -> None:
    """The transpose of `read`, added to ``forces``."""
    nodal, last = np.zeros((samples.nodes.shape[1], 3)), -1
    for p in range(len(pushes)):
        push = t.load_vector(pushes, p)
        if t.dot(push, push) == 0.0:
            continue
        if last >= 0 and not _is_alike(samples, p, last):
            _spread_nodal(samples, last, nodal, forces)
        last = p
        for a in range(len(nodal)):
            t.store_vector(nodal, a, t.combined(1.0, t.load_vector(nodal, a), samples.weights[p, a], push))
    if last >= 0:
        _spread_nodal(samples, last, nodal, forces)


@kernel
def add_change(
    sides: tuple[Samples, ...], stiffness: Floats, active: Floats, direction: Floats, forces: Floats
) -> None:
    """Read ``direction`` on all ``sides``, and spread the ``stiffness`` (points, 3, 3) times their sum."""
    vectors = np.zeros((len(active), 3))
    for side in sides:
        read(side, direction, active, vectors)
    for p in range(len(active)):
        if active[p]:
            t.store_vector(vectors, p, t.applied(t.load_matrix(stiffness, p), t.load_vector(vectors, p)))
    for side in sides:
        spread(side, vectors, forces)


@kernel
def add_stiffness(rows: Samples, columns: Samples, stiffness: Floats, active: Floats, matrix: Blocks) -> None:
    """Add the part of `add_change` that reads at ``columns`` and spreads at ``rows``."""
    modes = rows.vectors.shape[2]
    block = np.empty((modes, modes))
    for p in range(len(active)):
        if not active[p]:
            continue
        left, right = rows.vectors[rows.lines[p]], columns.vectors[columns.lines[p]]
        transposed = t.transposed(t.load_matrix(stiffness, p))
        for m in range(modes):
            x, y, z = t.applied(transposed, (left[0, m], left[1, m], left[2, m]))
            for n in range(modes):
                block[m, n] = x * right[0, n] + y * right[1, n] + z * right[2, n]
        for a in range(rows.nodes.shape[1]):
            for b in range(columns.nodes.shape[1]):
                factor = rows.weights[p, a] * columns.weights[p, b]
                add_block(matrix, rows.nodes[p, a], columns.nodes[p, b], factor, block, 0)


@kernel
def nearest_places(radii: Floats, heights: Floats, r: Floats, z: Floats) -> Floats:
    """Where each point (r, z) is nearest to its own polygon (``radii[p]``, ``heights``), in its corners."""
    places = np.zeros(len(r))
    for p in range(len(r)):
        least = np.inf
        for k in range(len(heights) - 1):
            out, up = r[p] - radii[p, k], z[p] - heights[k]
            run, rise = radii[p, k + 1] - radii[p, k], heights[k + 1] - heights[k]
            share = min(max((out * run + up * rise) / (run * run + rise * rise), 0.0), 1.0)
            distance = (out - share * run) ** 2 + (up - share * rise) ** 2
            if distance < least:
                least, places[p] = distance, k + share
    return places
