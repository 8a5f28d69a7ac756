"""The bodies of a joining as sectors of 20-node bricks, numbered through from 0. Lengths in mm."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse

from hubshape.fem.forming.joining import Joining
from hubshape.fem.forming.presets import Resolution
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.fem.kernels.friction import EDGE_SLOPE
from hubshape.fem.solver.space import sums
from hubshape.geometry.arrays import Floats, Ints
from hubshape.geometry.bore import Bore
from hubshape.geometry.meshing.mesh import Mesh, with_midsides
from hubshape.geometry.meshing.parts import morph_hub

_WEDGE = np.radians(2.0)
"""The sector that stands for a round joint."""
_EDGE_ANGLES = np.radians([20.0, 38.0, 52.0])
"""Where the faces of a rounded edge meet."""


@dataclass(frozen=True, eq=False)
class Body:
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


def coarsened(resolution: Resolution, factor: float) -> Resolution:
    """The same load steps, on elements that are ``factor`` times as large."""
    names = ("spacing", "skin", "core", "hub_spacing", "hub_skin", "hub_rim")
    sizes = {name: factor * getattr(resolution, name) for name in names}
    return replace(resolution, **sizes, sectors=math.ceil(resolution.sectors / factor))


class Model:
    """Shaft, hub, liner and sleeve, with the node spacing of ``resolution``.

    The liner has no stiffness. It is the bore's surface with its rounded edges, and moves with the hub.
    """

    def __init__(self, setup: JoiningSetup, bore: Bore, resolution: Resolution) -> None:
        self.diameter = d = 2 * float(np.sqrt(bore.volume() / (np.pi * bore.length)))
        sections = Joining(setup, Bore.prismatic(None, d, bore.length), coarsened(resolution, 2))
        self._round = not bore.lobes
        layers = 1 if self._round else sections.resolution.sectors
        self._angles = np.linspace(0, _WEDGE if self._round else np.pi / bore.lobes, 2 * layers + 1)
        self.bodies: dict[str, Body] = {}
        self.points = np.zeros((0, 3))
        thickness, mouth = 0.02 * d, sections.mouth

        def lined(mesh: Mesh) -> Mesh:
            z = mesh.points[:, 2]
            inside, step = z.clip(0, bore.length), 1e-6 * bore.length
            below, wall, above = bore.radius(mesh.phi, inside + step * np.array([[-1], [0], [1]]))
            wall += (above - below) / (2 * step) * (z - inside) + _fall(z - inside, setup.hub_edge_radius)
            return mesh.moved(wall + mesh.radius - d / 2, z)

        def flared(mesh: Mesh) -> Mesh:
            z = mesh.points[:, 2]
            return mesh.moved(mesh.radius + _fall((mouth - z).clip(min=0), setup.tool.sleeve_edge_radius), z)

        self.shaft = self._add("SHAFT", sections.shaft_mesh, lambda mesh: mesh)
        self.hub = self._add("HUB", sections.ring, lambda mesh: morph_hub(mesh, bore))
        edge = _edge_levels(setup.hub_edge_radius, 0.12 * d)
        levels = [-edge[::-1], sections.ring.points[sections.ring.edges["bore"], 1], bore.length + edge]
        self.liner = self._add("LINER", _tube(np.concatenate(levels), d / 2, thickness), lined)
        flare = mouth - _edge_levels(setup.tool.sleeve_edge_radius, 0.06 * d)[::-1]
        levels = [flare, np.linspace(mouth, sections.blank.top + thickness, 4)]
        self.sleeve = self._add(
            "SLEEVE", _tube(np.concatenate(levels), sections.blank.radius, thickness), flared
        )

    def _add(self, name: str, section: Mesh, shaped: Callable[[Mesh], Mesh]) -> Body:
        section = with_midsides(section)
        bricks = sum(len(body.bricks) for body in self.bodies.values())
        body = Body(shaped(section.swept(self._angles)), section.cells, len(self.points), bricks)
        self.bodies[name], self.points = body, np.vstack([self.points, body.mesh.points])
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
        normals = np.cross(*np.gradient(self.points[grid], axis=(0, 1), edge_order=2))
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
        bore, liner = self.hub.surface("bore"), self.liner.copies
        followed = bore[:, np.abs(self.points[liner[0], 2:] - self.points[bore[0], 2]).argmin(axis=1)]
        leaders[liner], blocks[liner] = leaders[followed], blocks[followed]
        ties = sparse.bsr_array((blocks, leaders, np.arange(count + 1)), shape=(3 * count,) * 2)
        ties = sparse.csr_array(sparse.kron(self.shapes, sparse.eye_array(3)) @ ties)
        ties.data = ties.data.round(14)
        ties.eliminate_zeros()
        return ties


def _faces(grid: Ints) -> Ints:
    """(faces, 3, 3) nodes of a surface."""
    return sliding_window_view(grid, (3, 3))[::2, ::2].reshape(-1, 3, 3)


def _tube(levels: Floats, radius: float, thickness: float) -> Mesh:
    """A section that is one cell thick, with the chain ``inside``."""
    count = len(levels)
    points = np.column_stack([np.repeat([radius, radius + thickness], count), np.tile(levels, 2)])
    cells = np.add.outer(np.arange(count - 1), [0, count, count + 1, 1])
    return Mesh(points, cells, np.zeros(1), np.arange(2 * count)[None], {"inside": np.arange(count)})


def _fall(distance: Floats, edge_radius: float) -> Floats:
    """How far a rounded edge has fallen back at ``distance`` past its start."""
    vertex = EDGE_SLOPE * edge_radius
    return EDGE_SLOPE * (np.hypot(distance, vertex) - vertex)


def _edge_levels(edge_radius: float, depth: float) -> Floats:
    """Rising distances past the start of a rounded edge. Over the last face it falls by about ``depth``."""
    slopes = np.tan(_EDGE_ANGLES) / EDGE_SLOPE
    levels = EDGE_SLOPE * edge_radius * slopes / np.sqrt(1 - slopes**2)
    return np.append(levels, levels[-1] + depth / EDGE_SLOPE)
