"""Multifrontal block LU in single precision, with no pivoting (Duff and Reid, 1983).

A front is a dense matrix [[A, B], [C, D]] over its own unknowns and its border. It keeps A⁻¹, A⁻¹B and C,
and hands C A⁻¹B − D to its parent. Unknowns are numbered in the order of their elimination.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubshape.fem.kernels.blocks import Blocks
from hubshape.fem.kernels.compiled import inlined, kernel
from hubshape.geometry.arrays import Floats, Ints

Singles = NDArray[np.float32]
Places = NDArray[np.uint32]
"""Indices with no sign spare the compiler its test for counting from the end."""


class Tree(NamedTuple):
    """The fronts, children before parents."""

    firsts: Ints
    """(fronts + 1,) each front's first own unknown."""
    starts: Ints
    """(fronts + 1,) of each front's part of ``borders``."""
    borders: Places
    child_starts: Ints
    children: Ints
    kept: Ints
    """(fronts + 1,) where each front's factors lie."""
    handed: Ints
    """(fronts,) where what it hands up lies."""


class Nodes(NamedTuple):
    """The matrix's nodes in the fronts."""

    order: Ints
    """In which they are eliminated."""
    leaders: Ints
    """(fronts + 1,) each front's first place in ``order``."""
    firsts: Ints
    """Each node's first unknown."""
    mirrors: Ints
    """The place of each pair's transpose."""


@kernel
def mirrors(starts: Ints, columns: Ints) -> Ints:
    """The place of each entry's transpose in a sorted, symmetric CSR pattern."""
    places, following = np.empty_like(columns), starts.copy()
    for entry in range(len(columns)):
        places[entry] = following[columns[entry]]
        following[columns[entry]] += 1
    return places


@inlined
def _blocks(tree: Tree, front: int, factors: Singles) -> tuple[Singles, Singles, Singles, Places]:
    border = tree.borders[tree.starts[front] : tree.starts[front + 1]]
    own, others = tree.firsts[front + 1] - tree.firsts[front], len(border)
    start = tree.kept[front]
    upper = start + own * own
    lower = upper + own * others
    return (
        factors[start:upper].reshape(own, own),
        factors[upper:lower].reshape(own, others),
        factors[lower : lower + own * others].reshape(others, own),
        border,
    )


@inlined
def _handed(tree: Tree, front: int, stack: Singles) -> Singles:
    size = tree.starts[front + 1] - tree.starts[front]
    return stack[tree.handed[front] : tree.handed[front] + size * size].reshape(size, size)


@inlined
def _invert(block: Singles, row: Singles) -> None:
    """In place, by Gauss and Jordan; ``row`` is scratch space. LAPACK is slower at these sizes."""
    size = len(block)
    for pivot in range(size):
        scale = np.float32(1) / block[pivot, pivot]
        for k in range(size):
            row[k] = block[pivot, k] * scale
        for i in range(size):
            factor = block[i, pivot]
            for k in range(size):
                block[i, k] -= factor * row[k]
            block[i, pivot] = -factor * scale
        row[pivot] = scale
        for k in range(size):
            block[pivot, k] = row[k]


@inlined
def _spread(
    target: Singles, rows: Places, columns: Places, source: Singles, corner: tuple[int, int], sign: int
) -> None:
    """Add ``sign`` times the block of ``source`` that starts at ``corner`` to rows and columns of ``target``.

    It goes by runs of neighbouring columns, with unsigned indices, so that the compiler can use vectors.
    """
    top, left, start = np.uint64(corner[0]), np.uint64(corner[1]), 0
    for end in range(1, len(columns) + 1):
        if end < len(columns) and columns[end] == columns[end - 1] + 1:
            continue
        into, out_of, length = np.uint64(columns[start]), left + np.uint64(start), np.uint64(end - start)
        for i in range(np.uint64(len(rows))):
            row = rows[i]
            for k in range(length):
                target[row, into + k] += np.float32(sign) * source[top + i, out_of + k]
        start = end


@inlined
def _copy(target: Singles, top: int, left: int, height: int, width: int, values: Floats, place: int) -> None:
    first, columns = np.uint64(left), np.uint64(width)
    for i in range(height):
        row, start = np.uint64(top + i), np.uint64(place + i * width)
        for k in range(columns):
            target[row, first + k] = values[start + k]


@kernel
def factorise(
    tree: Tree, chosen: Ints, nodes: Nodes, matrix: Blocks, factors: Singles, stack: Singles
) -> None:
    """Fill the ``factors`` of the ``chosen`` fronts. ``stack`` holds what their children have handed up."""
    local = np.empty(tree.firsts[-1], np.uint32)
    scratch = np.empty(np.diff(tree.kept).max(), np.float32)
    for front in chosen:
        inverse, upper, lower, border = _blocks(tree, front, factors)
        first, last = tree.firsts[front], tree.firsts[front + 1]
        right = scratch[: upper.size].reshape(upper.shape)
        inverse[:], right[:], lower[:] = 0, 0, 0
        for place in range(last - first):
            local[first + place] = place
        for place in range(len(border)):
            local[border[place]] = place
        for node in nodes.order[nodes.leaders[front] : nodes.leaders[front + 1]]:
            top, height = nodes.firsts[node] - first, matrix.sizes[node]
            for pair in range(matrix.starts[node], matrix.starts[node + 1]):
                column, width = nodes.firsts[matrix.columns[pair]], matrix.sizes[matrix.columns[pair]]
                if column >= last:
                    _copy(right, top, local[column], height, width, matrix.values, matrix.places[pair])
                    _copy(
                        lower,
                        local[column],
                        top,
                        width,
                        height,
                        matrix.values,
                        matrix.places[nodes.mirrors[pair]],
                    )
                elif column >= first:
                    _copy(inverse, top, local[column], height, width, matrix.values, matrix.places[pair])
        children = tree.children[tree.child_starts[front] : tree.child_starts[front + 1]]
        for child in children:
            reached, handed = (
                tree.borders[tree.starts[child] : tree.starts[child + 1]],
                _handed(tree, child, stack),
            )
            split, places = np.searchsorted(reached, last), local[reached]
            _spread(inverse, places[:split], places[:split], handed, (0, 0), -1)
            _spread(right, places[:split], places[split:], handed, (0, split), -1)
            _spread(lower, places[split:], places[:split], handed, (split, 0), -1)
        _invert(inverse, scratch[upper.size :])
        if len(border):
            rest = np.dot(lower, np.dot(inverse, right, upper), _handed(tree, front, stack))
            for child in children:
                reached = tree.borders[tree.starts[child] : tree.starts[child + 1]]
                split = np.searchsorted(reached, last)
                places = local[reached[split:]]
                _spread(rest, places, places, _handed(tree, child, stack), (split, split), 1)


@kernel
def forward(tree: Tree, chosen: Ints, factors: Singles, unknowns: Singles) -> None:
    """Eliminate the ``chosen`` fronts from the right side in ``unknowns``."""
    scratch = np.empty((1, len(unknowns)), np.float32)
    for front in chosen:
        inverse, _, lower, border = _blocks(tree, front, factors)
        own = unknowns[tree.firsts[front] : tree.firsts[front + 1]]
        solved = np.dot(inverse, own, scratch[0, : len(own)])
        for i in range(len(own)):
            own[i] = solved[i]
        if len(border):
            pushed = np.dot(lower, own, scratch[0, : len(border)])
            for i in range(len(border)):
                unknowns[border[i]] -= pushed[i]


@kernel
def backward(tree: Tree, chosen: Ints, factors: Singles, unknowns: Singles) -> None:
    """After `forward`: solve for the unknowns of the ``chosen`` fronts, whose borders are solved."""
    scratch = np.empty((2, len(unknowns)), np.float32)
    for front in chosen[::-1]:
        _, upper, _, border = _blocks(tree, front, factors)
        own, known = unknowns[tree.firsts[front] : tree.firsts[front + 1]], scratch[0, : len(border)]
        if len(border):
            for i in range(len(border)):
                known[i] = unknowns[border[i]]
            pushed = np.dot(upper, known, scratch[1, : len(own)])
            for i in range(len(own)):
                own[i] -= pushed[i]


@kernel
def solve_trees(
    tree: Tree, chosen: Ints, factors: Singles, order: Ints, right: Floats, solution: Floats
) -> None:
    """Fill the part of the ``solution`` that belongs to the ``chosen`` fronts, which are whole trees.

    ``order`` is that in which the unknowns are eliminated.
    """
    unknowns = np.empty(len(order), np.float32)
    for front in chosen:
        for place in range(tree.firsts[front], tree.firsts[front + 1]):
            unknowns[place] = right[order[place]]
    forward(tree, chosen, factors, unknowns)
    backward(tree, chosen, factors, unknowns)
    for front in chosen:
        for place in range(tree.firsts[front], tree.firsts[front + 1]):
            solution[order[place]] = unknowns[place]


@kernel
def forward_many(tree: Tree, chosen: Ints, factors: Singles, unknowns: Singles) -> None:
    """`forward` for the right sides in the columns of ``unknowns``."""
    scratch, columns = np.empty_like(unknowns), unknowns.shape[1]
    for front in chosen:
        inverse, _, lower, border = _blocks(tree, front, factors)
        own = unknowns[tree.firsts[front] : tree.firsts[front + 1]]
        target, solved = own.reshape(-1), np.dot(inverse, own, scratch[: len(own)]).reshape(-1)
        for k in range(len(target)):
            target[k] = solved[k]
        if len(border):
            pushed = np.dot(lower, own, scratch[: len(border)])
            for i in range(len(border)):
                for k in range(columns):
                    unknowns[border[i], k] -= pushed[i, k]


@kernel
def backward_many(tree: Tree, chosen: Ints, factors: Singles, unknowns: Singles) -> None:
    """`backward` for the columns of ``unknowns``."""
    gathered, scratch, columns = np.empty_like(unknowns), np.empty_like(unknowns), unknowns.shape[1]
    for front in chosen[::-1]:
        _, upper, _, border = _blocks(tree, front, factors)
        own, known = unknowns[tree.firsts[front] : tree.firsts[front + 1]], gathered[: len(border)]
        if len(border):
            for i in range(len(border)):
                for k in range(columns):
                    known[i, k] = unknowns[border[i], k]
            target, pushed = own.reshape(-1), np.dot(upper, known, scratch[: len(own)]).reshape(-1)
            for k in range(len(target)):
                target[k] -= pushed[k]
