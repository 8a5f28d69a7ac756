"""The plots of a study: responses, the trade-off between shaft and hub, and tolerance bands."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hubshape.geometry.arrays import Floats
from hubshape.postprocess.plots.joining import BLUE, ORANGE
from hubshape.postprocess.sensitivity import pareto_front

_MOST_LINES, _MOST_LABELS, _MOST_DRAWN_SINGLY = 8, 30, 500

Column = Sequence[float] | Sequence[str]


def response_plot(parameters: Mapping[str, Column], label: str, response: Sequence[float]) -> Figure:
    """One panel for each parameter. Lines join the cases that agree in all the others, if they are few."""
    across = min(len(parameters), 3)
    down = math.ceil(len(parameters) / across)
    figure = Figure(figsize=(max(3.6 * across + 1, 6), 3.6 * down), layout="constrained")
    panels = figure.subplots(down, across, sharey=True, squeeze=False)
    for axes, name in zip(panels.flat, parameters, strict=False):
        _draw_response(axes, name, parameters, np.asarray(response))
    for axes in panels.flat[len(parameters) :]:
        axes.remove()
    for axes in panels[:, 0]:
        axes.set_ylabel(label)
    return figure


def map_plot(parameters: Mapping[str, Column], label: str, response: Sequence[float]) -> Figure | None:
    """The response in colour. None unless there are two parameters, both numbers, that vary apart."""
    if len(parameters) != 2 or any(isinstance(values[0], str) for values in parameters.values()):
        return None
    (x, column), (y, row) = (np.unique(values, return_inverse=True) for values in parameters.values())
    if len(response) < 4 or np.linalg.matrix_rank(np.corrcoef(x[column], y[row]), tol=1e-9) < 2:
        return None
    figure, (across, up) = Figure(figsize=(6, 4.5), layout="constrained"), parameters
    axes = figure.add_subplot(xlabel=across, ylabel=up)
    if 2 * len(response) > len(x) * len(y):
        # A grid, perhaps with cases that failed.
        grid = np.full((len(y), len(x)), np.nan)
        grid[row, column] = response
        figure.colorbar(axes.pcolormesh(x, y, grid, shading="nearest"), label=label)
        for axis, values in ((axes.xaxis, x), (axes.yaxis, y)):
            if len(values) <= _MOST_LINES:
                axis.set_ticks(values, [_short(value) for value in values])
    else:
        figure.colorbar(axes.scatter(x[column], y[row], c=response), label=label)
    return figure


def trade_off_plot(names: Sequence[str], shaft: Sequence[float], hub: Sequence[float]) -> Figure:
    """The largest Fatemi-Socie parameter of the shaft against that of the hub."""
    figure = Figure(figsize=(6, 4.5), layout="constrained")
    axes = figure.add_subplot(xlabel="largest FS of the shaft", ylabel="largest FS of the hub")
    axes.plot(shaft, hub, "o", color="0.55")
    front = pareto_front(np.column_stack([shaft, hub]))
    axes.plot(*front.T, "o--", color=BLUE, linewidth=1, label="no other case is better in both")
    if len(names) <= _MOST_LABELS:
        for name, *place in zip(names, shaft, hub, strict=True):
            axes.annotate(name, (place[0], place[1]), xytext=(5, 5), textcoords="offset points")
    axes.ticklabel_format(style="sci", scilimits=(-2, 3), useMathText=True)
    axes.margins(0.1)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", frameon=False)
    return figure


def bands_plot(bands: Mapping[str, Mapping[str, Any]]) -> Figure:
    """Two panels for each track: the scatter of the pressure, and the share of joints with a gap."""
    figure = Figure(figsize=(3 + 4 * len(bands), 5.5), layout="constrained")
    panels = figure.subplots(2, len(bands), sharex=True, squeeze=False, height_ratios=[2.5, 1])
    for (pressure, gaps), (name, band) in zip(panels.T, bands.items(), strict=True):
        z = band["z"]
        pressure.fill_between(z, band["min"], band["max"], color=BLUE, alpha=0.15, lw=0, label="all joints")
        pressure.fill_between(z, band["p5"], band["p95"], color=BLUE, alpha=0.3, lw=0, label="5 to 95 %")
        pressure.plot(z, band["median"], color=BLUE, label="median")
        if band["nominal"] is not None:
            pressure.plot(z, band["nominal"], "--", color="k", linewidth=1, label="nominal")
        # A spike at an edge would press the bands into a line.
        peak, title = max(band["max"]), f"{name} track"
        top = max(min(1.05 * peak, 1.5 * float(np.percentile(band["max"], 90))), 1.0)
        title += f"; the peak of {peak:.0f} MPa is cut off" if peak > top else ""
        pressure.set(ylabel="pressure in MPa", ylim=(0, top), xlim=(0, z[-1]))
        pressure.set_title(title, fontsize="medium")
        gaps.plot(z, 100 * np.asarray(band["gap_share"]), color=ORANGE)
        gaps.set(xlabel="z in mm, from the shoulder's side", ylabel="joints open here, in %", ylim=(-4, 104))
        for axes in (pressure, gaps):
            axes.grid(alpha=0.3)
    figure.legend(*pressure.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure


def shares_plot(shares: Mapping[str, Mapping[str, float]]) -> Figure:
    """For each response, the share of its variance that each input accounts for."""
    figure = Figure(figsize=(2 + 2.6 * len(shares), 2.8), layout="constrained")
    panels = figure.subplots(1, len(shares), sharey=True, squeeze=False)[0]
    for axes, (response, by_input) in zip(panels, shares.items(), strict=True):
        bars = axes.barh(list(by_input), 100 * np.array(list(by_input.values())), color=BLUE)
        axes.bar_label(bars, fmt="%.0f", padding=2)
        axes.set(xlabel="share of the variance in %", xlim=(0, 112))
        axes.set_title(response, fontsize="medium")
    panels[0].invert_yaxis()
    return figure


def _draw_response(axes: Axes, name: str, parameters: Mapping[str, Column], response: Floats) -> None:
    values, others = parameters[name], [other for other in parameters if other != name]
    if isinstance(values[0], str):
        places = {text: place for place, text in enumerate(dict.fromkeys(values))}
        x, style = np.array([places[text] for text in values], dtype=float), "o"
        texts = [_short(text) for text in places][:_MOST_LABELS]
        axes.set_xticks(range(len(texts)), texts, rotation=30, ha="right", parse_math=False)
    else:
        x, style = np.array(values, dtype=float), "o-"
    groups: dict[str, list[int]] = {}
    for row in np.argsort(x, kind="stable").tolist():
        groups.setdefault(", ".join(_short(parameters[other][row]) for other in others), []).append(row)
    if len(groups) > min(_MOST_LINES, len(x) - 1):
        axes.plot(x, response, "o", color=BLUE, markersize=4, rasterized=len(x) > _MOST_DRAWN_SINGLY)
    else:
        colours = colormaps["viridis"](np.linspace(0.25 if len(groups) == 1 else 0, 0.85, len(groups)))
        for colour, (label, rows) in zip(colours, groups.items(), strict=True):
            axes.plot(x[rows], response[rows], style, color=colour, markersize=4, label=label)
        if others:
            # Above the panel, since the lines of a grid leave no corner of it free.
            legend = axes.legend(
                title="\n".join(others),
                fontsize="small",
                title_fontsize="small",
                loc="lower center",
                bbox_to_anchor=(0.5, 1),
                ncols=max(1, 30 // (6 + max(map(len, groups)))),
                columnspacing=1,
                frameon=False,
            )
            for text in legend.get_texts():
                text.set_parse_math(False)
    axes.set_xlabel(name)
    axes.grid(alpha=0.3)


def _short(value: object) -> str:
    if not isinstance(value, str):
        return f"{value:.6g}"
    return value if len(value) <= 24 else f"…{value[-23:]}"
