"""A cut along the axis of the joined parts, with their plastic strain and stress."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.tri import Triangulation

from hubshape.fem.results import BodyFields, JoinedState, von_mises
from hubshape.geometry.arrays import Floats, Ints
from hubshape.postprocess.plots.joining import WIDTH, colour_limit


@dataclass(frozen=True, eq=False)
class Cut:
    """One part in the plane of the drawing: at phi = 0 on the right, at the sector's end on the left."""

    points: Floats
    """(nodes, 2): the signed radius and z after the joining, in mm."""
    quads: Ints
    plastic_strain: Floats
    von_mises: Floats
    """In MPa."""


def cut_through(body: BodyFields, sector: float) -> Cut:
    """Cut the body in both mirror planes of its ``sector`` (radians). A round body is mirrored."""
    joined = body.points + body.displacement
    right = np.column_stack([np.linalg.norm(joined[:, :-1], axis=1), joined[:, -1]])
    faces = body.cells.reshape(-1, 4)
    halves = [faces, faces]
    if body.points.shape[1] == 3:
        offsets = (body.points[:, :2] @ [np.sin(phi), -np.cos(phi)] for phi in (0, sector))
        halves = [faces[(np.abs(offset[faces]) < 1e-6).all(axis=1)] for offset in offsets]
    nodes, quads = np.unique(np.vstack([halves[0], halves[1] + len(right)]), return_inverse=True)
    points, nodes = np.vstack([right, right * [-1, 1]])[nodes], nodes % len(right)
    return Cut(points, quads.reshape(-1, 4), body.plastic_strain[nodes], von_mises(body.stress[nodes]))


def section_plot(state: JoinedState, plastic: bool) -> Figure:
    """Von Mises stress on the deformed mesh; with ``plastic``, the shaft's plastic strain beside it."""
    shaft, hub = (cut_through(body, state.contact.phi[-1]) for body in (state.shaft, state.hub))
    width, height = np.ptp(np.vstack([shaft.points, hub.points]), axis=0)
    figure = Figure(figsize=(WIDTH, 1.35 + min(3.2 * height / width, 5)), layout="constrained")
    panels = figure.subplots(1, 1 + plastic, sharey=True, squeeze=False)[0]
    if plastic:
        fill_cuts(panels[0], [shaft], [shaft.plastic_strain], "magma_r", "equivalent plastic strain")
    fill_cuts(
        panels[-1], [shaft, hub], [shaft.von_mises, hub.von_mises], "cividis", "von Mises stress in MPa"
    )
    for axes in panels:
        for cut in (shaft, hub):
            draw_mesh(axes, cut)
        axes.set(aspect="equal", xlabel="radius in mm")
        axes.use_sticky_edges = False
        axes.margins(0.02)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda radius, _: f"{abs(radius):g}"))
        if state.bore.lobes:
            axes.set_title("← low point       high point →", fontsize="medium")
    panels[0].set_ylabel("z in mm")
    return figure


def fill_cuts(axes: Axes, cuts: list[Cut], fields: list[Floats], colours: str, label: str) -> None:
    """Colour each cut by its field, on one scale with this ``label``."""
    values = np.concatenate(fields)
    levels = np.asarray(MaxNLocator(12, steps=[1, 2, 2.5, 5]).tick_values(0, colour_limit(values)))
    for cut, field in zip(cuts, fields, strict=True):
        x, z = cut.points.T
        mesh = Triangulation(x, z, np.vstack([cut.quads[:, :3], cut.quads[:, [0, 2, 3]]]))
        bands = axes.tricontourf(mesh, field, levels=levels, cmap=colours, extend="max")
    axes.figure.colorbar(bands, label=label, ticks=levels[::2], location="bottom", shrink=0.9, pad=0.03)


def draw_mesh(axes: Axes, cut: Cut) -> None:
    """Its cells in thin lines, and its outline."""
    sides = np.sort(np.stack([cut.quads, np.roll(cut.quads, 1, axis=1)], axis=-1).reshape(-1, 2))
    edges, cells = np.unique(sides, axis=0, return_counts=True)
    off_axis = np.abs(cut.points[edges, 0]).max(axis=1) > 1e-6
    for chosen, width, alpha in ((edges, 0.15, 0.3), (edges[(cells == 1) & off_axis], 0.6, 1)):
        # One line with breaks is far quicker to draw, and smaller, than a line for each edge.
        ends = np.pad(cut.points[chosen], ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
        axes.plot(*ends.reshape(-1, 2).T, color="black", linewidth=width, alpha=alpha)
