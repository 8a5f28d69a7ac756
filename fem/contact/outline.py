"""The outline of a body, and its faces. Points are complex numbers x + iy, in mm."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hubshape.geometry.arrays import Bools, Floats

CORNER = np.radians(20)
"""An outline that turns by more at one point has a corner there."""
_LENGTH_RATIO = 3.0
"""Two pieces of one curve differ by less in their length."""
_SAG = 1e-7
"""How far a chord may lie from its arc, as a share of the outline's length."""


class Stretch(NamedTuple):
    """The part of an outline between two of its points, by their numbers."""

    first: int
    last: int


@dataclass(frozen=True, eq=False)
class BodyOutline:
    """Closed and anticlockwise, from its leftmost point to that point again. `through` makes one."""

    points: np.ndarray
    corners: Bools
    """For each point: whether a straight piece ends there."""
    curvatures: Floats
    """Of the arc from each point to the next, in 1/mm. Mere chords would make the pressure ripple."""

    @classmethod
    def through(cls, points: np.ndarray) -> "BodyOutline":
        """Through distinct ``points``, in order. Where three or more in a row bend gently, it is curved."""
        if (points.conj() * np.roll(points, -1)).imag.sum() < 0:
            points = points[::-1]
        points = np.roll(points, -np.lexsort((points.imag, points.real))[0])
        pieces = np.roll(points, -1) - points
        lengths, turns = np.abs(pieces), np.angle(pieces / np.roll(pieces, 1))
        curvatures = _curvatures(lengths, turns)
        parts = np.ceil(np.sqrt(np.abs(curvatures) / (8 * _SAG * lengths.sum())) * lengths).clip(1, 32)
        piece = np.repeat(np.arange(len(points)), parts.astype(int))
        share = np.concatenate([np.arange(count) / count for count in parts])
        bulge = curvatures[piece] * lengths[piece] * share * (1 - share) / 2
        dense = points[piece] + pieces[piece] * (share - 1j * bulge)
        straight = curvatures == 0
        corners = (np.abs(turns) > CORNER) | ((straight | np.roll(straight, 1)) & (np.abs(turns) > 1e-9))
        corners = corners[piece] & (share == 0)
        return cls(np.append(dense, dense[0]), np.append(corners, corners[0]), curvatures[piece])

    @cached_property
    def along(self) -> Floats:
        """The length up to each point."""
        return np.cumulative_sum(np.abs(np.diff(self.points)), include_initial=True)

    def at(self, along: Floats | float) -> np.ndarray:
        """The points at these lengths."""
        piece = (np.searchsorted(self.along, along, side="right") - 1).clip(0, len(self.curvatures) - 1)
        before, after = along - self.along[piece], self.along[piece + 1] - along
        direction = (self.points[piece + 1] - self.points[piece]) / (before + after)
        return self.points[piece] + direction * (before - 0.5j * self.curvatures[piece] * before * after)

    def face(self, x: float, upward: bool) -> Stretch | None:
        """The highest face that looks ``upward`` at x, or else the lowest that looks down. None if off it."""
        sign, tiny = (-1 if upward else 1), 1e-12 * self.along[-1]
        faces = [
            stretch
            for stretch in _runs(sign * np.diff(self.points.real) > tiny)
            if self.ends(stretch)[0] <= x <= self.ends(stretch)[1]
        ]
        return min(faces, key=lambda face: sign * self.height(face, x), default=None)

    def flats(self, top: bool) -> list[Stretch]:
        """The level pieces at the very ``top``, or else at the very bottom."""
        y = self.points.imag
        level = np.abs(y - (y.max() if top else y.min())) < 1e-9 * self.along[-1]
        return _runs(level[:-1] & level[1:])

    def ends(self, face: Stretch) -> tuple[float, float]:
        """Its least and its greatest x."""
        left, right = sorted(self.points.real[list(face)])
        return float(left), float(right)

    def rising(self, face: Stretch) -> np.ndarray:
        """The numbers of its points, by rising x."""
        numbers = np.arange(face.first, face.last + 1)
        return numbers if self.points[face.first].real < self.points[face.last].real else numbers[::-1]

    def height(self, face: Stretch, x: Floats | float) -> Floats:
        """Its y at ``x``."""
        return self.profile(face, x)[0]

    def profile(self, face: Stretch, x: Floats | float) -> tuple[Floats, Floats]:
        """Its y and its slope at ``x``. Past an end, they are those at the end."""
        numbers, x = self.rising(face), np.clip(x, *self.ends(face))
        right = np.searchsorted(self.points.real[numbers], x).clip(1, len(numbers) - 1)
        start, end, piece = self.points[numbers[right - 1]], self.points[numbers[right]], numbers[right]
        slope, sense = (end - start).imag / (end - start).real, np.sign(numbers[1] - numbers[0])
        bend = sense * self.curvatures[piece - (sense > 0)] * (1 + np.minimum(slope**2, 100)) ** 1.5
        before, after = x - start.real, end.real - x
        return start.imag + before * (slope - bend * after / 2), slope + bend * (before - after) / 2

    def place(self, face: Stretch, x: Floats | float) -> Floats:
        """The length of the outline up to ``x`` on the face."""
        numbers = self.rising(face)
        return np.asarray(np.interp(x, self.points.real[numbers], self.along[numbers]))


def _curvatures(lengths: Floats, turns: Floats) -> Floats:
    """Of each piece in 1/mm, from the ``turns`` at the pieces' starts. A straight one has 0."""
    before = np.roll(lengths, 1)
    gentle = (np.abs(turns) <= CORNER) & (np.abs(np.log(lengths / before)) < np.log(_LENGTH_RATIO))
    bends = gentle & (np.abs(turns) > 1e-9)
    middles = bends & np.roll(bends, 1) & np.roll(bends, -1)
    curved = middles | np.roll(middles, 1) | np.roll(middles, -1)
    start = np.where(curved, 4 * np.sin(turns / 2) / (lengths + before), 0.0)
    end = np.roll(start, -1)
    # The harmonic mean keeps a piece flat beside a flatter one.
    both = np.divide(2 * start * end, start + end, out=np.zeros_like(start), where=start * end > 0)
    return np.where(curved & np.roll(curved, -1), both, start + end)


def _runs(pieces: Bools) -> list[Stretch]:
    """Each unbroken row of the chosen pieces."""
    changes = np.flatnonzero(np.diff(pieces, prepend=False, append=False))
    return [Stretch(first, last) for first, last in changes.reshape(-1, 2).tolist()]
