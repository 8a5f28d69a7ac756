"""Plots of an assessment: maps over the joint's surface, and torque over twist."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hubshape.fem.service.setup import SET
from hubshape.geometry.arrays import Floats
from hubshape.postprocess.fatigue.assessment import MEASURES, Assessment, Capacity, Cycle, OutsideMaps
from hubshape.postprocess.plots.joining import BLUE, VERMILION

_PAGES = {
    "fatigue": ("fs", "swt", "dang_van"),
    "fretting": ("ffdp", "mffdp", "effdp_fs", "effdp_swt"),
    "stress": ("first_principal", "von_mises"),
}


def assessment_figures(assessment: Assessment) -> dict[str, Figure]:
    """The figures by name. A joint that does not hold its load has only ``torque-twist``."""
    figures, cycle = {}, assessment.cycle
    if cycle is not None:
        for page, names in _PAGES.items():
            figures[page] = _maps(cycle, [[("shaft", name), ("hub", name)] for name in names])
        figures["slip"] = _maps(cycle, [[("", "slip"), ("", "friction_work")]])
        if cycle.outside is not None and cycle.shaft.fs_absolute is not None:
            figures["crack"] = _crack(cycle, cycle.shaft.fs_absolute, cycle.outside)
    figure = figures["torque-twist"] = Figure(figsize=(10, 4), layout="constrained")
    panels = figure.subplots(1, 1 if cycle is None else 2, squeeze=False)[0]
    _draw_capacity(panels[0], assessment.capacity)
    if cycle is not None:
        panels[1].plot(cycle.loop.twist, cycle.loop.torque, ".-", color=BLUE, linewidth=1)
        panels[1].set_title("last cycle, run in")
    for axes in panels:
        axes.set(xlabel="twist in degrees", ylabel="torque in N·m")
        axes.grid(alpha=0.3)
    return figures


def _maps(cycle: Cycle, rows: Sequence[Sequence[tuple[str, str]]]) -> Figure:
    """A panel for each (part, measure) in ``rows``. The part is "" for a measure that both share."""
    figure = Figure(figsize=(10, 0.4 + 2.7 * len(rows)), layout="constrained")
    for panels, row in zip(figure.subplots(len(rows), 2, squeeze=False), rows, strict=True):
        for axes, (part, name) in zip(panels, row, strict=True):
            values, (label, unit) = getattr(getattr(cycle, part or "hub"), name), MEASURES[name]
            axes.set(title=f"{part}: {label}" if part else label, xlabel="z in mm, from the shoulder's side")
            unit = unit or "dimensionless"
            if len(cycle.phi) == 1:
                axes.plot(cycle.z, values[0], ".-", color=BLUE, linewidth=1)
                axes.set_ylabel(unit)
                axes.grid(alpha=0.3)
                continue
            phi = np.degrees(cycle.phi)
            # Flat cells show how coarse the mesh is, which smooth shading would hide.
            figure.colorbar(axes.pcolormesh(cycle.z, phi, values, cmap="viridis"), label=unit)
            line, place = np.unravel_index(values.argmax(), values.shape)
            axes.plot(cycle.z[place], phi[line], "o", color="white", markeredgecolor="black")
            axes.set_ylabel("φ in degrees")
    return figure


def _crack(cycle: Cycle, seat: Floats, outside: OutsideMaps) -> Figure:
    """The shaft's Fatemi-Socie parameter: its largest value at each z, and for a lobed seat its map."""
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    along, *around = figure.subplots(1, 1 + (len(cycle.phi) > 1), squeeze=False)[0]
    heights, largest = outside.z.mean(axis=0), 1e3 * outside.fs_local.max(axis=0)
    for side, label in (
        (heights < cycle.z.mean(), "outside: by the flow stress"),
        (heights > cycle.z.mean(), None),
    ):
        along.plot(heights[side], largest[side], color="0.45", linewidth=1, label=label)
    along.plot(cycle.z, 1e3 * seat.max(axis=0), color=BLUE, label="seat: pressure counted")
    line, place = np.unravel_index(seat.argmax(), seat.shape)
    along.plot(cycle.z[place], 1e3 * seat.max(), "o", color=VERMILION, fillstyle="none", markersize=11)
    along.set(xlabel="z in mm, from the shoulder's side", ylabel="Fatemi-Socie in ‰")
    along.legend(frameon=False)
    along.grid(alpha=0.3)
    for axes in around:
        phi = np.degrees(cycle.phi)
        figure.colorbar(axes.pcolormesh(cycle.z, phi, 1e3 * seat, cmap="viridis"), label="seat, in ‰")
        axes.plot(
            cycle.z[place],
            phi[line],
            "o",
            color=VERMILION,
            fillstyle="none",
            markersize=11,
            markeredgewidth=2,
        )
        axes.set(xlabel="z in mm", ylabel="φ in degrees")
    return figure


def _draw_capacity(axes: Axes, capacity: Capacity) -> None:
    curve = capacity.curve
    axes.plot(curve.twist, curve.torque, ".-", color=BLUE, linewidth=1)
    axes.set_title("new joint, twisted once")
    if (torque := capacity.set_torque) is not None:
        label = f"{SET:g}° permanent twist: {torque:.0f} N·m"
        twist = SET + torque / capacity.stiffness
        axes.plot([SET, twist], [0, torque], "o--", color=VERMILION, markevery=[1], label=label)
    if (torque := capacity.slip_torque) is not None:
        axes.axhline(torque, color="black", linestyle=":", label=f"slip: {torque:.0f} N·m")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", frameon=False)
