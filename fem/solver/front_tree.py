"""The tree of fronts of a sparse matrix, and its division among threads."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from hubshape.fem.kernels import elimination
from hubshape.geometry.arrays import Floats, Ints

_LEAF, _LARGEST, _WASTE = 40, 100, 0.15
"""For `gather_fronts`, in unknowns: small fronts cost more in copying than they save in arithmetic."""


def find_fronts(
    graph: sparse.csr_array, order: Ints, size: float
) -> tuple[Ints, Ints, Ints, tuple[Ints, Ints]]:
    """For vertices of this mean ``size``: an order that is as good as the given one; their fronts; and the
    fronts' parents and borders."""
    ordered, each = graph[order][:, order], np.arange(len(order))
    parents = elimination.elimination_tree(ordered.indptr, ordered.indices)
    below = elimination.subtree_sums(parents, np.ones_like(parents))
    places = elimination.postorder(parents, below)
    again = np.argsort(places)
    order, below, parents = order[again], below[again], np.append(places, len(order))[parents[again]]
    ordered = graph[order][:, order]
    widths = np.diff(elimination.borders(ordered.indptr, ordered.indices, each, parents, False)[0])
    front = elimination.gather_fronts(
        parents, below, widths, max(1, int(_LEAF / size)), int(_LARGEST / size), _WASTE
    )
    fronts_and_root = np.append(front, front[-1] + 1)
    parents = fronts_and_root[parents[np.diff(fronts_and_root) > 0]]
    # Vertices that the same children touch go together, so that a child's border has long runs.
    order = order[np.lexsort([np.minimum.reduceat(ordered.indices, ordered.indptr[:-1]), front])]
    ordered = graph[order][:, order]
    return order, front, parents, elimination.borders(ordered.indptr, ordered.indices, front, parents, True)


def sparing_order(graph: sparse.csr_array) -> Ints:
    """An order of the vertices that keeps the factors small: that of minimum degree."""
    dominant = (graph + sparse.diags_array(2.0 * np.diff(graph.indptr))).tocsr().sorted_indices()
    factors = splu(dominant.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return np.argsort(factors.perm_c)


def runs(firsts: Ints, sizes: Ints) -> Ints:
    """``sizes`` numbers in a row from each of ``firsts``."""
    return np.arange(sizes.sum()) + np.repeat(firsts + sizes - np.cumsum(sizes), sizes)


def halves(parents: Ints, work: Floats) -> Ints:
    """For each front: 0 or 1 for two sets of whole subtrees that can run side by side, and 2 for the rest.

    The heaviest subtree is split again and again, and the quickest arrangement kept. It does not depend on
    the number of threads, so neither does the result.
    """
    count, weights = len(parents), elimination.subtree_sums(parents, (1e9 * work).astype(np.int64) + 1)
    roots, top = np.flatnonzero(parents == count).tolist(), 0.0
    least, best = np.inf, {}
    while roots and top < least:
        roots.sort(key=lambda root: -weights[root])
        loads, sides = [0, 0], {}
        for root in roots:
            sides[root] = int(loads[1] < loads[0])
            loads[sides[root]] += weights[root]
        if top + max(loads) < least:
            least, best = top + max(loads), sides
        top += 1e9 * work[roots[0]]
        roots = roots[1:] + np.flatnonzero(parents == roots[0]).tolist()
    groups = np.full(count + 1, 2)
    for front in reversed(range(count)):
        groups[front] = best.get(front, groups[parents[front]])
    return groups[:-1]


def whole_trees(parents: Ints, work: Floats, count: int) -> Ints:
    """For each front, one of ``count`` sets of whole trees with about the same work."""
    weights = elimination.subtree_sums(parents, (1e9 * work).astype(np.int64) + 1)
    roots = np.flatnonzero(parents == len(parents))
    loads, sets = np.zeros(count), np.zeros(len(roots), np.int64)
    for tree in np.argsort(-weights[roots], kind="stable"):
        sets[tree] = loads.argmin()
        loads[sets[tree]] += weights[roots[tree]]
    # A tree is a run of fronts that ends with its root.
    return np.repeat(sets, np.diff(roots, prepend=-1))
