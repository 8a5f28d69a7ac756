"""The shape of a sparse matrix's factors, from its elimination tree (Liu, 1990).

A graph is a symmetric CSR pattern whose vertices are eliminated in their order.
"""

import numpy as np

from hubshape.fem.kernels.compiled import kernel
from hubshape.geometry.arrays import Ints


@kernel
def elimination_tree(starts: Ints, columns: Ints) -> Ints:
    """The parent of each vertex; a root's is the number of vertices."""
    count = len(starts) - 1
    parents, ancestors = np.full(count, count), np.full(count, count)
    for vertex in range(count):
        for other in columns[starts[vertex] : starts[vertex + 1]]:
            while other < vertex:
                above, ancestors[other] = ancestors[other], vertex
                if above == count:
                    parents[other] = vertex
                other = above
    return parents


@kernel
def subtree_sums(parents: Ints, weights: Ints) -> Ints:
    """Each vertex's weight with those of all below it."""
    sums = np.append(weights, 0)
    for vertex in range(len(parents)):
        sums[parents[vertex]] += sums[vertex]
    return sums[:-1]


@kernel
def postorder(parents: Ints, sizes: Ints) -> Ints:
    """The new place of each vertex, which puts the ``sizes`` vertices of its subtree in one run."""
    places, free = np.empty(len(parents), np.int64), np.full(len(parents) + 1, len(parents))
    for vertex in range(len(parents) - 1, -1, -1):
        places[vertex] = free[vertex] = free[parents[vertex]] - 1
        free[parents[vertex]] -= sizes[vertex]
    return places


@kernel
def borders(starts: Ints, columns: Ints, fronts: Ints, parents: Ints, listed: bool) -> tuple[Ints, Ints]:
    """For each front, the later vertices that its elimination couples: CSR, or only the starts.

    ``fronts`` names the front of each vertex, and ``parents`` is the tree of the fronts.
    """
    ends, found = np.zeros(len(parents) + 2, np.int64), np.empty(0, np.int64)
    for filling in range(1 + listed):
        seen = np.full(len(parents), -1)
        for vertex in range(len(fronts)):
            for other in columns[starts[vertex] : starts[vertex + 1]]:
                front = fronts[other]
                while front < fronts[vertex] and seen[front] != vertex:
                    if filling:
                        found[ends[front + 1]] = vertex
                    ends[front + 2 - filling] += 1
                    seen[front], front = vertex, parents[front]
        if not filling:
            ends = np.cumsum(ends)
            found = np.empty(ends[-1] * listed, np.int64)
    return (ends[:-1] if listed else ends[1:]), found


@kernel
def gather_fronts(parents: Ints, below: Ints, widths: Ints, leaf: int, largest: int, waste: float) -> Ints:
    """The front of each vertex of a postordered tree.

    A subtree of at most ``leaf`` vertices is one front. Above, a vertex joins its last child's front if that
    stays within ``largest`` vertices, and its zeros within the share ``waste``. ``below`` counts each
    vertex's subtree, and ``widths`` its border.
    """
    fronts = np.empty(len(parents), np.int64)
    front, first, entries = -1, 0, 0
    for vertex in range(len(parents)):
        size, parent = vertex - first + 1, parents[vertex]
        if below[vertex] <= leaf:
            if parent < len(parents) and below[parent] <= leaf:
                continue
            first, front = vertex - below[vertex] + 1, front + 1
            entries = widths[first : vertex + 1].sum()
        else:
            entries += widths[vertex]
            if size > largest or entries < (1 - waste) * size * (widths[vertex] + (size - 1) / 2):
                first, front, entries = vertex, front + 1, widths[vertex]
        fronts[first : vertex + 1] = front
    return fronts


@kernel
def stacked(parents: Ints, sizes: Ints, groups: Ints) -> Ints:
    """A place for each front's block until its parent is done.

    Each of the ``groups`` of fronts has two stacks, for odd and even depths.
    """
    count = len(parents)
    odd, freed, places = np.zeros(count + 1, np.int64), np.zeros(count, np.int64), np.empty(count, np.int64)
    for front in range(count - 1, -1, -1):
        odd[front] = 1 - odd[parents[front]]
    tops, heights = np.zeros(2 * groups.max() + 2, np.int64), np.zeros(2 * groups.max() + 3, np.int64)
    for front in range(count):
        stack, parent = 2 * groups[front] + odd[front], parents[front]
        places[front] = tops[stack]
        tops[stack] += sizes[front]
        tops[stack ^ 1] -= freed[front]
        heights[stack + 1] = max(heights[stack + 1], tops[stack])
        if parent < count and groups[parent] == groups[front]:
            freed[parent] += sizes[front]
    bases = np.cumsum(heights)
    for front in range(count):
        places[front] += bases[2 * groups[front] + odd[front]]
    return places
