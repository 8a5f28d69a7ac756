"""Joining the separate lines and arcs of a drawing into outlines. Points are complex numbers, in mm."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

GAP = 0.005
"""Two ends that are nearer than this, in mm, are one point."""


@dataclass(frozen=True, eq=False)
class Chain:
    """A curve as points in order. If it is closed, the last point is the first."""

    points: np.ndarray
    layer: str = ""

    @property
    def closed(self) -> bool:
        return bool(self.points[0] == self.points[-1])

    @cached_property
    def length(self) -> float:
        return float(np.abs(np.diff(self.points)).sum())

    @cached_property
    def centroid(self) -> complex:
        """Of the line, not of the area within it."""
        middles = (self.points[1:] + self.points[:-1]) / 2
        return complex(np.abs(np.diff(self.points)) @ middles / self.length)

    @cached_property
    def box(self) -> tuple[complex, complex]:
        """The lower left and the upper right corner of the rectangle round it."""
        x, y = self.points.real, self.points.imag
        return complex(x.min(), y.min()), complex(x.max(), y.max())

    def lies_within(self, other: "Chain") -> bool:
        """Whether its box lies within that of the other."""
        (low, high), (outer_low, outer_high) = self.box, other.box
        return all(min(room.real, room.imag) > -GAP for room in (low - outer_low, outer_high - high))

    def __str__(self) -> str:
        low, high = self.box
        size, middle = high - low, np.round((high + low) / 2, 3) + 0
        return (
            f"{'a closed' if self.closed else 'an open'} curve of {size.real:.4g} × {size.imag:.4g} mm "
            f'at ({middle.real:.5g}, {middle.imag:.5g}) on layer "{self.layer}"'
        )


def join_chains(pieces: Iterable[Chain]) -> list[Chain]:
    """The longest chains that the pieces form without a choice. A piece that is drawn twice counts once.

    A chain ends where three pieces meet, but a loose line that ends on a closed outline does not cut that.
    """
    pieces = [piece for piece in pieces if piece.length > 0]
    if not pieces:
        return []
    ends = np.array([piece.points[[0, -1]] for piece in pieces]).ravel()
    pairs = KDTree(np.column_stack([ends.real, ends.imag])).query_pairs(GAP, output_type="ndarray")
    touching = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(ends), len(ends)))
    nodes = connected_components(touching, directed=False)[1].reshape(-1, 2).tolist()
    between: dict[frozenset[int], list[int]] = defaultdict(list)
    for index, piece in enumerate(pieces):
        # Two copies of a closed curve may start at different points.
        others = between[frozenset(nodes[index] if len(set(nodes[index])) == 2 else ())]
        # A very short piece has become one point, at which its neighbours meet.
        if piece.length > GAP and not any(_coincide(piece, pieces[other]) for other in others):
            others.append(index)
    distinct = {index for own in between.values() for index in own}
    whole = {index for index in distinct if nodes[index][0] == nodes[index][1]}
    on_loops = _without_loose_ends(distinct - whole, nodes)
    groups = [*({index} for index in sorted(whole)), on_loops, distinct - whole - on_loops]
    return [chain for group in groups for chain in _follow(group, nodes, pieces)]


def _coincide(one: Chain, other: Chain) -> bool:
    """Of two pieces that have the same ends, or are both closed."""
    if abs(one.length - other.length) > 2 * GAP or not np.allclose(one.box, other.box, rtol=0, atol=GAP):
        return False
    return bool(abs(one.centroid - other.centroid) < GAP)


def _pieces_at(indices: set[int], nodes: list[list[int]]) -> dict[int, list[int]]:
    at = defaultdict(list)
    for index in sorted(indices):
        for node in nodes[index]:
            at[node].append(index)
    return at


def _without_loose_ends(indices: set[int], nodes: list[list[int]]) -> set[int]:
    at, kept = _pieces_at(indices, nodes), set(indices)
    waiting = list(at)
    while waiting:
        if len(own := at[waiting.pop()]) == 1:
            kept.remove(index := own[0])
            for node in nodes[index]:
                at[node].remove(index)
                waiting.append(node)
    return kept


def _follow(indices: set[int], nodes: list[list[int]], pieces: list[Chain]) -> list[Chain]:
    at, left, chains = _pieces_at(indices, nodes), set(indices), []
    # Open chains are taken from an end; all that is left then is closed.
    for start in sorted(at, key=lambda node: len(at[node]) == 2):
        for first in at[start]:
            node, index, parts = start, first, []
            while index in left:
                left.remove(index)
                forward = nodes[index][0] == node
                parts.append(pieces[index].points[:: 1 if forward else -1])
                node = nodes[index][forward]
                if len(at[node]) == 2:
                    index = sum(at[node]) - index
            if parts:
                last = parts[0][:1] if node == start else parts[-1][-1:]
                points = np.concatenate([*(part[:-1] for part in parts), last])
                chains.append(Chain(points[np.append(True, np.diff(points) != 0)], pieces[first].layer))
    return chains
