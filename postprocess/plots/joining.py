"""Plots of a joining and of a search. Without pyplot, they need no display and touch no other figure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hubshape.fem.results import BoreFields
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.postprocess.tracks import Tracks, read_tracks

WIDTH = 7.2
"""The width of a figure in inches, which fills two columns of a journal."""
_TITLES = {"round": "round bore", "high": "high point", "low": "low point", "flank": "flank"}
NO_CONTACT = "#d9d9d9"
PRESSURE_COLOURS = colormaps["viridis"].with_extremes(under=NO_CONTACT)

# From Okabe and Ito's colour-blind-safe set.
BLUE, ORANGE, VERMILION, GREEN = "#0072B2", "#E69F00", "#D55E00", "#009E73"


@dataclass(frozen=True, eq=False)
class LoadedBore:
    """A bore and the contact that the joining left on it."""

    bore: Bore
    contact: BoreFields


Bores = Mapping[str, LoadedBore]
"""The bores to draw, by their labels. The last is the result; one before it is for comparison."""


def track_title(name: str) -> str:
    """The title of a track in a plot or a table."""
    return _TITLES.get(name, name.replace("-", " "))


def colour_limit(values: Floats) -> float:
    """The top of a colour scale: the 98th percentile, so that a spike does not use up the scale."""
    return max(float(np.percentile(values, 98)), 1.0)


def pressure_limit(bores: Bores) -> float:
    """The top of the colour scale that these bores share, in MPa."""
    return max(colour_limit(each.contact.pressure) for each in bores.values())


def tracks_plot(bores: Bores, wanted: Mapping[str, Floats], verified: Mapping[str, Tracks]) -> Figure:
    """The contour above the pressure, with one column for each track.

    Of more than three tracks, it shows the high one, the low one and that in the middle of the flank.
    ``wanted`` holds the result's targets, and ``verified`` its tracks on a finer mesh by their label, if any.
    """
    tracks = {label: read_tracks(each.bore, each.contact) for label, each in bores.items()}
    *_, result = tracks.values()
    if len(names := list(result)) > 3:
        result = {name: result[name] for name in (*names[:2], names[(len(names) + 1) // 2])}
    figure = Figure(figsize=(WIDTH, 5), layout="constrained")
    grid = figure.subplots(2, len(result), sharex=True, squeeze=False, height_ratios=[1, 1.35])
    for name, (contour, pressure) in zip(result, grid.T, strict=True):
        for (label, each), colour in zip(tracks.items(), [ORANGE, BLUE][-len(tracks) :], strict=True):
            contour.plot(each[name].z, each[name].radius, color=colour)
            pressure.plot(
                each[name].z,
                each[name].pressure,
                color=colour,
                label=label,
                clip_on=False,
                linewidth=0.8 if verified else 1.5,
            )
        for label, each in verified.items():
            pressure.plot(each[name].z, each[name].pressure, color=GREEN, label=label, clip_on=False)
        track = result[name]
        for start in (0, track.z[-1] - track.edge_radius) if track.edge_radius else ():
            pressure.axvspan(start, start + track.edge_radius, color=NO_CONTACT, linewidth=0)
        if name in wanted:
            pressure.plot(
                track.z[track.straight], wanted[name][track.straight], "k--", linewidth=1, label="target"
            )
        contour.set_title(track_title(name), fontsize="medium")
        contour.ticklabel_format(useOffset=False)
        pressure.set(xlabel="z in mm", xlim=(0, result[name].z[-1]), ylim=(0, max(pressure.get_ylim()[1], 1)))
    grid[0, 0].set_ylabel("bore radius in mm")
    grid[1, 0].set_ylabel("contact pressure in MPa")
    if wanted:
        figure.legend(handles=grid[1, 0].lines, loc="outside lower center", ncols=4, frameon=False)
    return with_grid(figure)


def pressure_map(bores: Bores) -> Figure:
    """The pressure on each bore, unrolled over the whole circumference."""
    figure = Figure(figsize=(WIDTH, 0.6 + 1.65 * len(bores)), layout="constrained")
    panels = figure.subplots(len(bores), sharex=True, squeeze=False)[:, 0]
    top = pressure_limit(bores)
    for axes, (label, each) in zip(panels, bores.items(), strict=True):
        half, z = each.contact.pressure, each.contact.z
        more = (2 * each.bore.lobes - 1) * (len(half) - 1) if each.bore.lobes else 1
        whole = np.pad(half, ((0, more), (0, 0)), mode="reflect")
        # The samples are the centres of the pixels, so the image reaches half a step past the bore.
        across, along = 180 / (len(whole) - 1), z[1] / 2
        image = axes.imshow(
            whole.T,
            cmap=PRESSURE_COLOURS,
            vmin=1e-9,
            vmax=top,
            origin="lower",
            aspect="auto",
            interpolation="bilinear",
            interpolation_stage="data",
            extent=(-across, 360 + across, -along, z[-1] + along),
        )
        axes.set(xlim=(0, 360), ylim=(0, z[-1]), xticks=range(0, 361, 60), ylabel="z in mm")
        if len(bores) > 1:
            axes.set_title(label, fontsize="medium")
    panels[-1].set_xlabel("φ in degrees")
    bar = figure.colorbar(image, ax=panels, label="contact pressure in MPa", extend="max", pad=0.02)
    bar.set_ticks([tick for tick in np.maximum(MaxNLocator(5).tick_values(0, top), 1e-9) if tick <= top])
    return figure


def convergence_plot(
    errors: Sequence[tuple[int, float]],
    best: int,
    verifications: Sequence[tuple[int, float, str]],
    unit: str = "MPa",
) -> Figure:
    """The RMSE over the simulations, with simulation number ``best`` marked.

    Each of ``errors`` is a simulation's number and its RMSE in MPa. ``verifications`` also name their mesh.
    """
    figure = Figure(figsize=(WIDTH, 2.7), layout="constrained")
    axes = figure.add_subplot(xlabel="simulation", ylabel=f"RMSE in {unit}")
    simulations, rmse = np.transpose(errors)
    axes.plot(simulations, rmse, ".-", color="0.4", linewidth=1, clip_on=False)
    axes.plot(best, dict(errors)[best], "o", color=BLUE, clip_on=False)
    axes.annotate("best", (best, dict(errors)[best]), (0, 8), textcoords="offset points", ha="center")
    for preset, marker in zip(dict.fromkeys(mesh for *_, mesh in verifications), "s^", strict=False):
        on_mesh = np.transpose([(number, error) for number, error, mesh in verifications if mesh == preset])
        axes.plot(*on_mesh, marker, color=GREEN, label=f"verified on {preset}", clip_on=False)
    if verifications:
        axes.legend(frameon=False)
    axes.set_ylim(0, 1.1 * max([rmse.max(), *(error for _, error, _ in verifications)]) or 1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return with_grid(figure)


def force_plot(travel: Floats, force: Floats) -> Figure:
    """The punch's force (N) over its travel (mm)."""
    figure = Figure(figsize=(WIDTH, 2.7), layout="constrained")
    axes = figure.add_subplot(xlabel="punch travel in mm", ylabel="punch force in kN")
    axes.plot(travel, force / 1000, color=BLUE)
    axes.set(xlim=(0, None), ylim=(0, None))
    return with_grid(figure)


def with_grid(figure: Figure) -> Figure:
    """Give the figure a light grid, and remove its frame above and to the right."""
    for axes in figure.axes:
        axes.grid(color="0.9")
        axes.spines[["top", "right"]].set_visible(False)
    return figure
