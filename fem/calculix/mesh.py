"""The bodies of a joining as sectors of 20-node bricks, numbered through from 0. Lengths in mm."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse

from hubshape.fem.forming.blank import blank_of
from hubshape.fem.forming.meshes import hub_ring, shaft_body
from hubshape.fem.forming.presets import Resolution
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.fem.solver.space import sums
from hubshape.geometry.arrays import Floats, Ints
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.geometry.meshing.mesh import Mesh
from hubshape.geometry.meshing.parts import hub_radii

_WEDGE = np.radians(2.0)
"""The sector that stands for a round joint."""
_MOUTH_FACES = 3
"""On the arc of the sleeve's mouth."""
_RELIEF = 2e-5
"""By which the sleeve's face rises to its rim, in diameters. A flat face is seen edge-on from the blank.
CalculiX then puts contact points on a line, and hangs or finds its matrix singular."""


@dataclass(frozen=True, eq=False)
class SweptPart:
    """A swept section whose nodes count from ``first_node`` and whose bricks count from ``first_brick``."""

    mesh: Mesh
    """Its lines run through corners and midsides in turn, and so do its chains."""
    quadrilaterals: Ints
    """(cells, 8) of the section."""
    first_node: int
    first_brick: int

    @property
    def copies(self) -> Ints:
        return self.mesh.copies + self.first_node

    def surface(self, name: str) -> Ints:
        """(lines, places) nodes. Those in the middle of a face belong to no brick."""
        return self.mesh.surface(name) + self.first_node

    @property
    def bricks(self) -> Ints:
        """(bricks, 20) nodes in CalculiX's order, one layer of the sector after the other."""
        nodes = self.copies[:, self.quadrilaterals]
        front, middle, back = nodes[2::2], nodes[1::2], nodes[:-1:2]
        parts = front[..., :4], back[..., :4], front[..., 4:], back[..., 4:], middle[..., :4]
        return np.concatenate(parts, axis=-1).reshape(-1, 20)

    def faces(self, name: str, low: float = -np.inf, high: float = np.inf) -> list[tuple[int, int]]:
        """Brick and face number of each face of a surface that reaches between z = ``low`` and ``high``."""
        starts = self.quadrilaterals[:, :4]
        ends = np.stack([starts, np.roll(starts, -1, axis=1)])
        z = self.mesh.points[ends, 2]
        chosen = np.isin(ends, self.mesh.edges[name]).all(axis=0) & (z > low).any(0) & (z < high).any(0)
        layers = self.first_brick + len(starts) * np.arange(len(self.copies) // 2)
        return [(int(layer + cell), int(edge) + 3) for layer in layers for cell, edge in np.argwhere(chosen)]


class Model:
    """Shaft and hub on the sections of ``resolution``, and the faces of the tools that have friction.

    Those are shells with no stiffness, and so is the gauge, which lies on the hub's inside and moves with it.
    The shaft touches the gauge: CalculiX prints the contact's nodal forces only where they leave a body.
    """

    def __init__(self, setup: JoiningSetup, bore: Bore, resolution: Resolution) -> None:
        self.diameter = d = 2 * float(np.sqrt(bore.volume() / (np.pi * bore.length)))
        self._round, length = not bore.lobes, bore.length
        layers = 1 if self._round else math.ceil(resolution.harmonics / 2)
        self._angles = np.linspace(0, _WEDGE if self._round else np.pi / bore.lobes, 2 * layers + 1)
        self.bodies: dict[str, SweptPart] = {}
        self.points = np.zeros((0, 3))

        ring = hub_ring(setup, length, resolution)
        radii, inside = hub_radii(ring, bore, self._angles), ring.edges["inside"]
        self.shaft = self._add("SHAFT", shaft_body(setup, length, bore.lobes, resolution).mesh)
        self.hub = self._add("HUB", ring, radii)
        gauge = _shell(ring.points[inside], setup.edge_radius / 4)
        shift = np.tile(radii[:, inside] - ring.radius[inside], 3)
        self.gauge = self._add("GAUGE", gauge, gauge.radius + shift)

        blank, outer, margin = blank_of(setup, length), ring.radius.max(), 0.04 * d
        gripped = ring.points[ring.edges["outside"][[0, -1]]]
        slope = (gripped[1] - gripped[0]) / np.linalg.norm(gripped[1] - gripped[0])
        if (
            np.abs((ring.points[ring.edges["outside"]] - gripped[0]) @ (slope[::-1] * [1, -1])).max()
            > 1e-6 * d
        ):
            raise InputError(
                "a CalculiX deck needs a hub whose outside is straight where the segments grip it"
            )
        for name, start, end in (
            ("DIEWALL", (blank.shoulder_radius, blank.bottom - margin), (blank.shoulder_radius, 0.0)),
            ("SEGMENTS", gripped[0] - margin * slope, gripped[1] + margin * slope),
            ("SEAT", (radii.min() - margin, 0.0), (outer + margin, 0.0)),
        ):
            self._add(name, _shell(np.linspace(start, end, 3), margin))
        if hole := blank.inner_radius:
            rod = np.linspace((hole, blank.top + margin), (hole, blank.bottom - margin), 3)
            self._add("MANDREL", _shell(rod, min(margin, hole / 2)))
        mouth, arc = setup.mouth(length), setup.tool.sleeve_edge_radius
        turn = np.linspace(0, np.pi / 2, 2 * _MOUTH_FACES + 1)
        edge = [blank.radius + arc, mouth + arc] - arc * np.column_stack([np.sin(turn), np.cos(turn)])
        face = np.linspace((max(outer, edge[0, 0] + margin), mouth + _RELIEF * d), edge[0], 3)
        guide = np.linspace(edge[-1], (blank.radius, blank.top + margin), 3)
        self._add("SLEEVE", _shell(np.vstack([face[:-1], edge, guide[1:]]), arc / 4))

    def _add(self, name: str, section: Mesh, radii: Floats | None = None) -> SweptPart:
        """Sweep a section, whose nodes may have other ``radii`` (lines, nodes) at each angle."""
        mesh = section.swept(self._angles)
        if radii is not None:
            mesh = mesh.moved(radii.ravel(), mesh.points[:, 2])
        bricks = sum(len(body.bricks) for body in self.bodies.values())
        body = SweptPart(mesh, section.cells, len(self.points), bricks)
        self.bodies[name], self.points = body, np.vstack([self.points, mesh.points])
        return body

    @property
    def share(self) -> float:
        """The part of the whole joint that the model stands for."""
        return self.shaft.mesh.share

    @cached_property
    def nodes(self) -> Ints:
        """Those that belong to a brick."""
        return np.unique(np.concatenate([body.bricks for body in self.bodies.values()]))

    def areas(self, grid: Ints) -> Floats:
        """The area (mm²) of a surface that each of ``points`` stands for, by Simpson's rule."""
        faces = _faces(grid)
        across, along = np.gradient(self.points[faces], axis=(1, 2), edge_order=2)
        simpson = np.array([1, 4, 1]) / 3
        areas = np.linalg.norm(np.cross(across, along), axis=-1) * np.outer(simpson, simpson)
        return sums(faces, areas, len(self.points))

    @cached_property
    def shapes(self) -> sparse.csr_array:
        """(points, points) shape functions, at the bricks' nodes and at the centres of surfaces' faces."""
        grids = [body.surface(name) for body in self.bodies.values() for name in body.mesh.edges]
        faces = np.concatenate([_faces(grid) for grid in grids]).reshape(-1, 9)
        weights = np.tile(np.array([-1, 2, -1, 2, 0, 2, -1, 2, -1]) / 4, len(faces))
        rows, columns = np.append(self.nodes, faces[:, 4].repeat(9)), np.append(self.nodes, faces)
        values = np.append(np.ones(len(self.nodes)), weights)
        return sparse.csr_array((values, (rows, columns)), shape=(len(self.points),) * 2)

    def normals(self, grid: Ints) -> Floats:
        """(lines, places, 3) unit normals of a surface that runs upward, pointing away from the axis."""
        faces, normals = _faces(grid), np.zeros_like(self.points)
        own = np.cross(*np.gradient(self.points[faces], axis=(1, 2), edge_order=2))
        np.add.at(normals, faces, own / np.linalg.norm(own, axis=-1, keepdims=True))
        normals = normals[grid]
        return normals / np.linalg.norm(normals, axis=-1, keepdims=True)

    def ties(self) -> sparse.csr_array:
        """The displacements (x, y, z of each node) by the free ones; the row of a held one is empty.

        Mirror planes keep their nodes. A round joint has the unknowns of one section only.
        """
        count = len(self.points)
        leaders, blocks = np.arange(count), np.tile(np.eye(3), (count, 1, 1))
        for body in (self.shaft, self.hub):
            for nodes, angle in zip(body.copies, self._angles, strict=True):
                ray = np.array([np.cos(angle), np.sin(angle)])
                if self._round:
                    leaders[nodes], blocks[nodes, :2, :2] = body.copies[0], np.outer(ray, [1, 0])
                elif angle in self._angles[[0, -1]]:
                    blocks[nodes, :2, :2] = np.outer(ray / ray.max(), np.eye(2)[ray.argmax()])
        blocks[np.flatnonzero(self.shaft.mesh.radius == 0), :2] = 0
        gauge, followed = self.gauge.copies, np.tile(self.hub.surface("inside"), 3)
        leaders[gauge], blocks[gauge] = leaders[followed], blocks[followed]
        ties = sparse.bsr_array((blocks, leaders, np.arange(count + 1)), shape=(3 * count,) * 2)
        ties = sparse.csr_array(sparse.kron(self.shapes, sparse.eye_array(3)) @ ties)
        ties.data = ties.data.round(14)
        ties.eliminate_zeros()
        return ties


def _faces(grid: Ints) -> Ints:
    """(faces, 3, 3) nodes of a surface."""
    return sliding_window_view(grid, (3, 3))[::2, ::2].reshape(-1, 3, 3)


def _shell(chain: Floats, thickness: float) -> Mesh:
    """A section of one layer of cells to the right of ``chain`` (corners and midsides, 2), its ``inside``."""
    count, along = len(chain), np.gradient(chain, axis=0)
    behind = thickness * along[:, ::-1] * [1, -1] / np.linalg.norm(along, axis=1, keepdims=True)
    points = np.vstack([chain, chain + behind / 2, chain + behind])
    first = [0, 2 * count, 2 * count + 2, 2, count, 2 * count + 1, count + 2, 1]
    cells = np.add.outer(np.arange(0, count - 1, 2), first)
    return Mesh(points, cells, np.zeros(1), np.arange(3 * count)[None], {"inside": np.arange(count)})
