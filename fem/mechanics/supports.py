"""Elastic foundations and tractions on the surfaces of a part."""

from typing import Literal

import numpy as np

from hubshape.fem.solver.space import Part, Space, sums
from hubshape.fem.solver.term import DeadLoad, Term
from hubshape.geometry.arrays import Floats, Ints

Direction = Literal["radial", "hoop", "axial"]
_COMPONENT = {"radial": 0, "hoop": 1, "axial": -1}


def line_widths(grid: Floats) -> Floats:
    """The width (mm) that each line of a surface stands for, from positions (lines, places, dim)."""
    if grid.shape[-1] == 2:
        return 2 * np.pi * grid[..., 0]
    chords = np.pad(np.linalg.norm(np.diff(grid[..., :2], axis=0), axis=-1), ((1, 1), (0, 0)))
    return (chords[1:] + chords[:-1]) / 2


def surface_areas(space: Space, grid: Ints) -> tuple[Ints, Floats]:
    """The nodes of a surface (lines, places), each once, and the area (mm²) that each one carries."""
    points = space.points[grid]
    widths, lengths = line_widths(points), np.linalg.norm(np.diff(points, axis=1), axis=-1)
    areas = np.zeros(grid.shape)
    areas[:, :-1] += lengths * (2 * widths[:, :-1] + widths[:, 1:]) / 6
    areas[:, 1:] += lengths * (widths[:, :-1] + 2 * widths[:, 1:]) / 6
    nodes, places = np.unique(grid, return_inverse=True)
    return nodes, sums(places, areas)


class Foundation(Term):
    """Springs of ``stiffness`` (MPa/mm) between a surface and a tool that moves by ``travel`` (mm).

    With ``side`` 1 the tool lies ahead of the surface in the springs' direction, with -1 behind it, and can
    only push; with 0 it pulls too. A very stiff foundation prescribes the displacement.
    """

    def __init__(
        self,
        space: Space,
        part: Part,
        surface: str,
        direction: Direction,
        stiffness: float,
        side: Literal[-1, 0, 1] = 0,
    ) -> None:
        self.nodes, areas = surface_areas(space, part.surface(surface))
        self.travel: float | Floats = 0.0
        self.directions = space.frames[self.nodes, _COMPONENT[direction]]
        self.springs = stiffness * areas
        """In N/mm at each node."""
        self.side = side
        self.reactions = np.zeros(len(self.nodes))
        """The force (N) of each node on the tool, along the springs' direction."""
        self._engaged = self.springs

    def moved(self, displacement: Floats) -> Floats:
        """The displacement (mm) of each node along the springs' direction."""
        return np.einsum("ni,ni->n", displacement[self.nodes], self.directions)

    def add_forces(self, displacement: Floats, forces: Floats) -> None:
        squeeze = self.moved(displacement) - self.travel
        self._engaged = self.springs * (self.side * squeeze >= 0)
        self.reactions = self._engaged * squeeze
        forces[self.nodes] += self.reactions[:, None] * self.directions

    def stiffness(self) -> tuple[Ints, Floats]:
        blocks = np.einsum("n,ni,nk->nik", self._engaged, self.directions, self.directions)
        return self.nodes[:, None], np.ascontiguousarray(blocks[:, None, :, :, None])


def traction(space: Space, part: Part, surface: str, direction: Direction) -> DeadLoad:
    """A traction of ``factor`` MPa on the undeformed surface."""
    nodes, areas = surface_areas(space, part.surface(surface))
    loads = np.zeros_like(space.points)
    loads[nodes] = areas[:, None] * space.frames[nodes, _COMPONENT[direction]]
    return DeadLoad(loads)
