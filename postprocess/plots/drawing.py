"""Drawings to scale of a formed joint in its tool, and of a lobed section. Lengths in mm."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from hubshape.fem.forming.blank import blank_of
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.geometry.polyline import cut_at, hub_outline
from hubshape.postprocess.plots.joining import BLUE, GREEN, VERMILION, WIDTH
from hubshape.postprocess.tracks import STRIPS

SHAFT, HUB, TOOL = "#f5d08c", "#a6cfe8", "#e6e6e6"
Point = tuple[float, float]
"""r and z."""


def draw_part(axes: Axes, right: ArrayLike, colour: str, left: ArrayLike | None = None) -> None:
    """Fill an outline of (r, z) on both sides of the axis. One that lies on the axis is joined across it."""
    halves = [np.array(right, dtype=float), np.array(right if left is None else left) * [-1.0, 1.0]]
    if halves[0][0, 0] == 0:
        halves = [np.vstack([halves[0], halves[1][::-1]])]
    for half in halves:
        axes.fill(*half.T, facecolor=colour, edgecolor="black", linewidth=0.6)


def _quarter_circle(centre: Point, radius: float) -> Floats:
    """Points (r, z) of an arc that starts below the ``centre`` and ends on its side towards the axis."""
    turn = np.linspace(0, np.pi / 2, 12)
    return centre - radius * np.column_stack([np.sin(turn), np.cos(turn)])


def blank_outline(setup: JoiningSetup, length: float) -> Floats:
    """The blank's outline as points (r, z) that end on its inside, for a hub of this ``length``."""
    blank = blank_of(setup, length)
    rim, fillet = blank.shoulder_radius, blank.fillet_radius
    foot = [(blank.inner_radius, blank.bottom), (rim, blank.bottom), (rim, blank.shoulder)]
    z = np.linspace(blank.shoulder + fillet, blank.top, 60)
    arc = _quarter_circle((blank.radii(z)[0] + fillet, z[0]), fillet)
    return np.vstack([foot, arc, np.column_stack([blank.radii(z), z]), [(blank.inner_radius, blank.top)]])


def draw_hub(axes: Axes, setup: JoiningSetup, bore: Bore) -> None:
    """Draw the hub, cut through a high point on the right and through a low point on the left."""
    z = bore.length * (1 - np.cos(np.linspace(0, np.pi, 121))) / 2
    outline = hub_outline(setup.hub_outer_diameter, bore.length, setup.hub_outside)
    right, left = (
        [*zip(bore.cut_radius(phi, z, setup.hub_edge_radius), z, strict=True), *outline[::-1]]
        for phi in (0, np.pi / (bore.lobes or 1))
    )
    draw_part(axes, right, HUB, left)


def draw_die(axes: Axes, setup: JoiningSetup, length: float) -> None:
    """Draw the die. As with all tools, only the faces that touch a part are in the model."""
    blank, outer = blank_of(setup, length), setup.hub_outer_diameter / 2
    rim, base = blank.shoulder_radius, blank.bottom - 0.3 * blank.radius
    if setup.hub_outside is not None:
        outer = setup.hub_outside[0, 0]
    side = max(outer, 1.15 * rim)
    draw_part(
        axes, [(0, base), (side, base), (side, 0), (rim, 0), (rim, blank.bottom), (0, blank.bottom)], TOOL
    )


def draw_sleeve(axes: Axes, setup: JoiningSetup, length: float, mouth: float) -> None:
    """Draw the sleeve with its face at z = ``mouth``, and the segments round the hub."""
    blank, outer, edge = blank_of(setup, length), setup.hub_outer_diameter / 2, setup.tool.sleeve_edge_radius
    top, arc = blank.top + 0.2 * blank.radius, _quarter_circle((blank.radius + edge, mouth + edge), edge)
    r, z = cut_at(hub_outline(2 * outer, length, setup.hub_outside), (0.0, length)).T
    wall = min([r[-1], *r[z > length]])
    draw_part(axes, [*arc, (blank.radius, top), (wall, top), (wall, mouth)], TOOL)
    beside = (z >= 0) & (z <= length)
    grip = np.column_stack([r, z])[beside & (r >= 0.9 * r[beside].max())]
    (side, low), high = (grip[:, 0].max() + 0.25 * blank.radius, grip[:, 1].min()), grip[:, 1].max()
    taper = (high - low) * np.tan(np.radians(setup.tool.wedge_angle))
    draw_part(axes, [*grip[::-1], (side + taper, low), (side, high)], TOOL)


def draw_punch(axes: Axes, setup: JoiningSetup, face: float) -> None:
    """Draw the punch with its face at z = ``face``."""
    radius = setup.blank_diameter / 2
    draw_part(
        axes, [(0, face), (radius, face), (radius, face + 0.6 * radius), (0, face + 0.6 * radius)], TOOL
    )


def _dimension_line(axes: Axes, start: Point, end: Point) -> Point:
    """Draw a dimension line, and return its middle."""
    style = "|-|,widthA=0.25,widthB=0.25"
    axes.annotate(
        "", start, end, arrowprops={"arrowstyle": style, "shrinkA": 0, "shrinkB": 0, "color": VERMILION}
    )
    return (start[0] + end[0]) / 2, (start[1] + end[1]) / 2


def _draw_dimensions(axes: Axes, setup: JoiningSetup, bore: Bore) -> list[tuple[str, float, Point]]:
    """Draw the dimensions. Return each one's case key and value, and where its label points."""
    blank, tool, length = blank_of(setup, bore.length), setup.tool, bore.length
    r, rim, outer = blank.radius, blank.shoulder_radius, setup.hub_least_diameter / 2
    mouth, inner, foot = (
        length + tool.free_length_above,
        bore.radii.max(),
        (blank.bottom + blank.shoulder) / 2,
    )

    def along(radius: float, low: float, high: float) -> Point:
        return _dimension_line(axes, (radius, low), (radius, high))

    def across(radius: float, z: float) -> Point:
        _dimension_line(axes, (-radius, z), (radius, z))
        return radius, z

    keys = [
        ("joining.stroke", setup.stroke, along(r / 2, blank.top - setup.stroke, blank.top)),
        ("joining.wedge_travel", setup.wedge_travel, along(0.97 * outer, mouth - setup.wedge_travel, mouth)),
        ("tool.sleeve_edge_radius", tool.sleeve_edge_radius, (r, mouth + tool.sleeve_edge_radius / 2)),
        ("tool.free_length_above", tool.free_length_above, along((inner + outer) / 2, length, mouth)),
        (
            "shaft.blank_diameter",
            2 * r,
            across(r, 0.72 * length if blank.contour is None else mouth + 0.2 * r),
        ),
        ("hub.length", length, along(0.25 * inner + 0.75 * outer, 0, length)),
        ("hub.edge_radius", setup.hub_edge_radius, (float(bore.cut_radius(0, 0, setup.hub_edge_radius)), 0)),
        ("tool.free_length_below", tool.free_length_below, along(1.06 * rim, blank.shoulder, 0)),
        ("shaft.fillet_radius", blank.fillet_radius, tuple(blank_outline(setup, length)[9])),
        ("shaft.shoulder_diameter", 2 * rim, across(rim, foot)),
    ]
    if setup.hub_outside is None:
        keys.append(("hub.outer_diameter", 2 * outer, across(outer, 0.28 * length)))
    return keys


def tool_drawing(setup: JoiningSetup, bore: Bore) -> Figure:
    """The parts in the tool before the preload, with the key and value of each dimension."""
    blank, length, outer = blank_of(setup, bore.length), bore.length, setup.hub_outer_diameter / 2
    figure, mouth = Figure(figsize=(WIDTH, 4.4), layout="constrained"), length + setup.tool.free_length_above
    axes, margin = figure.subplots(1, 2, width_ratios=[2.3, 1])
    draw_die(axes, setup, length)
    draw_sleeve(axes, setup, length, mouth)
    draw_punch(axes, setup, blank.top)
    if hole := blank.inner_radius:
        tip = blank.top + 0.6 * blank.radius
        draw_part(axes, [(0, blank.bottom), (hole, blank.bottom), (hole, tip), (0, tip)], TOOL)
    draw_hub(axes, setup, bore)
    draw_part(axes, blank_outline(setup, length), SHAFT)
    r, z = cut_at(hub_outline(2 * outer, length, setup.hub_outside), (0.0, length)).T
    beside, widest = -(bore.radii.max() + r.min()) / 2, r[(z >= 0) & (z <= length)].max()
    for name, across, height in (
        ("punch", -(hole + blank.radius) / 2 * bool(hole), blank.top + 0.3 * blank.radius),
        ("sleeve", beside, (mouth + blank.top) / 2),
        ("hub", beside, length / 2),
        ("mandrel" if hole else "blank", 0, length / 2),
        ("segments", -widest - 0.17 * blank.radius, length / 2),
        ("die", 0, blank.bottom - 0.16 * blank.radius),
    ):
        axes.text(
            across,
            height,
            name,
            ha="center",
            va="center",
            rotation=90 * (name == "segments"),
            size="small",
        )
    keys = sorted(_draw_dimensions(axes, setup, bore), key=lambda key: key[2][1])
    leader = {"arrowstyle": "-", "linewidth": 0.4, "color": "0.35", "relpos": (0, 0.5), "shrinkB": 0}
    for height, (key, value, place) in zip(np.linspace(0.1, 0.9, len(keys)), keys, strict=True):
        text = f"{key} = {value:.3g}"
        axes.annotate(
            text,
            place,
            (0, height),
            textcoords=margin.transAxes,
            va="center",
            size="small",
            arrowprops=leader,
        ).set_in_layout(False)
    axes.set(aspect="equal", xticks=[])
    axes.set_yticks([0, length], ["z = 0", "z = L"])
    axes.spines[:].set_visible(False)
    margin.set_axis_off()
    if bore.lobes:
        axes.set_xlabel("← low point       high point →", size="small")
    return figure


def lobe_drawing(bore: Bore, blank_diameter: float) -> Figure:
    """The section where the lobes are highest, with φ and the strips of the tracks."""
    z, half = bore.z[bore.eccentricity.argmax()], np.pi / bore.lobes
    figure = Figure(figsize=(WIDTH, 3.4), layout="constrained")
    axes, phi = figure.subplots(), np.linspace(0, 2 * np.pi, 96 * bore.lobes + 1)
    outline = bore.radius(phi, z) * np.exp(1j * phi)
    blank = blank_diameter / 2 * np.exp(1j * phi)
    axes.fill(blank.real, blank.imag, color=SHAFT, label="blank")
    share = np.abs((phi + half) % (2 * half) - half) / half
    for label, (low, high), colour in (
        ("high track", STRIPS["high"], VERMILION),
        ("flank", STRIPS["flank"], GREEN),
        ("low track", STRIPS["low"], BLUE),
    ):
        strip = np.where((share > low - 1e-9) & (share < high + 1e-9), outline, np.nan * 1j)
        axes.plot(strip.real, strip.imag, color=colour, linewidth=3, solid_capstyle="butt", label=label)
    for angle, text in ((0, "φ = 0: high point, r₁"), (half, f"φ = {180 / bore.lobes:.3g}°: low point, r₂")):
        end = 1.2 * bore.radii.max() * np.exp(1j * angle)
        axes.plot([0, end.real], [0, end.imag], color="black", linewidth=0.6)
        axes.text(end.real, end.imag, f" {text}", va="center")
    axes.set(aspect="equal")
    axes.set_axis_off()
    axes.legend(loc="center right", bbox_to_anchor=(-0.05, 0.5), frameon=False, title=f"at z = {z:.3g} mm")
    return figure
