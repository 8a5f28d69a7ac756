"""How a model varies round the axis: as a Fourier series, integrated on a few lines of constant φ."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hubshape.geometry.arrays import Floats, Ints

RADIAL, HOOP, AXIAL = 0, 1, 2
_ROUND_WAVES = 8


@dataclass(frozen=True)
class Harmonics:
    """The modes cos(k n φ) and sin(k n φ) of the displacements along (r, φ, z), for k below ``count``.

    The default is an axisymmetric model. With ``lobes`` n, it has mirror planes at φ = 0 and φ = π/n, and a
    line in the middle of each of ``count`` equal sectors between them. A ``cyclic`` model has no mirror
    planes, so it can be twisted; its lines are those and their mirror images.
    """

    lobes: int = 0
    count: int = 1
    cyclic: bool = False
    waves: tuple[int, ...] = ()
    """The rising k that it has, if not all."""

    def whole(self) -> "Harmonics":
        """Of all lobes together, for a load that goes once round the joint.

        That load adds the waves next to the lobes' own. Slip and flow add longer ones too.
        """
        if self.lobes < 2:
            return Harmonics(1, self.count if self.lobes else _ROUND_WAVES, cyclic=True)
        own = self.lobes * np.arange(self.count)
        beside = np.add.outer(own[1 : self.count // 2 + 1], [-1, 1]).ravel()
        waves = np.unique([*own, *beside, 1, 2, 3])
        return Harmonics(1, self.lobes * self.count, True, tuple(waves.tolist()))

    @cached_property
    def angles(self) -> Floats:
        """(lines,) in radians."""
        if not self.lobes:
            return np.zeros(1)
        return (np.arange(-self.count * self.cyclic, self.count) + 0.5) * np.pi / (self.lobes * self.count)

    @property
    def arc(self) -> float:
        """The angle that each line stands for with all of its images, in radians."""
        return 2 * np.pi / len(self.angles)

    @cached_property
    def modes(self) -> Ints:
        """(modes, 3): the component, k, and 1 for a sine. A node has the first so many of them."""
        return np.array(
            [
                (component, k, sine)
                for k in self.waves or range(self.count)
                for component in (AXIAL, RADIAL, HOOP)
                for sine in ((0, 1) if k else (0,))
                if self.cyclic or sine == (component == HOOP)
            ]
        )

    def sizes(self, orders: Ints) -> Ints:
        """The number of modes up to each of the ``orders`` k."""
        return np.searchsorted(self.modes[:, 1], orders, side="right")

    @cached_property
    def grouped(self) -> Ints:
        """(harmonics, width): the modes of each k. The constant one has fewer, and is padded."""
        _, firsts, counts = np.unique(self.modes[:, 1], return_index=True, return_counts=True)
        return firsts[:, None] + np.arange(counts.max())

    @cached_property
    def products(self) -> NDArray[np.float32]:
        """(2 × 2, harmonics × width × width, lines × 3 × 3): the `table` of two modes of one k, multiplied.

        The first axis runs over displacement and derivative, and the last over the components.
        """
        table = self.table[self.grouped].reshape(*self.grouped.shape, -1, 2, 3)
        products = np.einsum("kalmi,kblnj->mnkablij", table, table)
        return products.reshape(4, -1, 9 * len(self.angles)).astype(np.float32, "C")

    def _phases(self, angles: Floats) -> Floats:
        _, k, sine = self.modes.T
        return angles[..., None] * self.lobes * k - sine * np.pi / 2

    def values(self, angles: Floats) -> Floats:
        """(..., modes): each mode's displacement along its own component."""
        return np.cos(self._phases(angles))

    def vectors(self, angles: Floats) -> Floats:
        """(..., modes, 3): each mode's displacement along (r, φ, z)."""
        return self.values(angles)[..., None] * np.eye(3)[self.modes[:, 0]]

    @cached_property
    def table(self) -> Floats:
        """(modes, lines, 6): each mode's displacement, and its derivative by φ, both along (r, φ, z)."""
        vectors, (component, k, _) = self.vectors(self.angles), self.modes.T
        rates = (-self.lobes * k * np.sin(self._phases(self.angles)))[..., None] * np.eye(3)[component]
        table = np.concatenate([vectors, rates + np.cross(np.eye(3)[AXIAL], vectors)], axis=-1)
        return np.ascontiguousarray(table.swapaxes(0, 1))

    def interpolation(self, angles: Floats, odd: bool = False, slope: bool = False) -> Floats:
        """(..., lines): the weights that give a number, or its ``slope`` by φ, from its values on the lines.

        Between mirror planes the number is even in φ, unless it is ``odd``.
        """
        waves, lines = (
            self.lobes * np.arange(self.count),
            np.outer(self.lobes * np.arange(self.count), self.angles),
        )
        here = np.exp(1j * angles[..., None] * waves) * np.where(waves, 2, 1) * (1j * waves if slope else 1)
        cosine, sine = here.real @ np.cos(lines), here.imag @ np.sin(lines)
        return (cosine + sine if self.cyclic else sine if odd else cosine) / len(self.angles)


def turns(angles: Floats) -> Floats:
    """(..., 3, 3) rotations about the axis; their columns are the directions (r, φ, z) at ``angles``."""
    cos, sin, zero = np.cos(angles), np.sin(angles), np.zeros_like(angles)
    return np.moveaxis(
        np.array([[cos, -sin, zero], [sin, cos, zero], [zero, zero, zero + 1]]), (0, 1), (-2, -1)
    )
