"""The plots of two bodies."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from hubshape.fem.results import JoinedState, von_mises
from hubshape.geometry.arrays import Floats
from hubshape.postprocess.plots.joining import BLUE, GREEN, ORANGE, WIDTH, Bores, with_grid
from hubshape.postprocess.plots.section import Cut, draw_mesh, fill_cuts
from hubshape.postprocess.tracks import Tracks, read_tracks

_MARGIN = 0.6
"""The detail shows so many spans round the span."""


def relief_plot(reliefs: Bores, wanted: Mapping[str, Floats], verified: Mapping[str, Tracks]) -> Figure:
    """The relief above the pressure. The arguments are those of `tracks_plot`."""
    figure = Figure(figsize=(WIDTH, 5), layout="constrained")
    relief, pressure = figure.subplots(2, sharex=True, height_ratios=[1, 1.35])
    for (label, each), colour in zip(reliefs.items(), [ORANGE, BLUE][-len(reliefs) :], strict=True):
        (track,) = read_tracks(each.bore, each.contact).values()
        x = track.z + (each.contact.span_start or 0.0)
        relief.plot(x, 1000 * (track.radius - track.radius.min()), color=colour, clip_on=False)
        pressure.plot(x, track.pressure, color=colour, label=label, clip_on=False)
    for label, tracks in verified.items():
        pressure.plot(x, tracks["contact"].pressure, color=GREEN, label=label)
    relief.set_ylabel("relief in µm")
    pressure.set(xlabel="x in mm", ylabel="contact pressure in MPa", xlim=x[[0, -1]], ylim=(0, None))
    if wanted:
        pressure.plot(x, wanted["contact"], "k--", linewidth=1, label="target")
        figure.legend(handles=pressure.lines, loc="outside lower center", ncols=4, frameon=False)
    return with_grid(figure)


def bodies_plot(state: JoinedState) -> Figure:
    """Von Mises stress on the deformed mesh: the whole, and the part near the span."""
    cuts = [
        Cut(body.points + body.displacement, body.cells, body.plastic_strain, von_mises(body.stress))
        for body in (state.lower, state.upper)
    ]
    figure = Figure(figsize=(WIDTH, 4), layout="constrained")
    whole, near = figure.subplots(1, 2)
    for axes in (whole, near):
        fill_cuts(axes, cuts, [cut.von_mises for cut in cuts], "cividis", "von Mises stress in MPa")
        for cut in cuts:
            draw_mesh(axes, cut)
        axes.set(aspect="equal", xlabel="x in mm")
    start, length, (x, y) = state.contact.span_start or 0.0, state.bore.length, cuts[1].points.T
    lowest, reach = y[(start <= x) & (x <= start + length)].min(), _MARGIN * length
    left = max(start - reach, min(cut.points[:, 0].min() for cut in cuts))
    near.set(xlim=(left, start + length + reach), ylim=(lowest - 1.5 * reach, lowest + 1.5 * reach))
    whole.set_ylabel("y in mm")
    return figure


def fretting_plot(state: JoinedState) -> Figure | None:
    """None unless the upper body was slid."""
    if state.bearing is None or (fretting := state.bearing.fretting) is None:
        return None
    figure = Figure(figsize=(WIDTH, 4.6), layout="constrained")
    curves = {
        "shear amplitude in MPa": fretting.shear_amplitude,
        "slip amplitude in µm": 1000 * fretting.slip_amplitude,
        "friction work in N·mm/mm²": fretting.work,
        "FFDP in MPa²·mm": fretting.ffdp,
    }
    x, grid = state.contact.z + (state.contact.span_start or 0.0), figure.subplots(2, 2, sharex=True)
    for axes, (label, values) in zip(grid.flat, curves.items(), strict=True):
        axes.plot(x, values, color=BLUE, clip_on=False)
        axes.set(ylabel=label, xlim=x[[0, -1]], ylim=(0, 1.05 * np.max(values) or 1))
    for axes in grid[1]:
        axes.set_xlabel("x in mm")
    return with_grid(figure)
