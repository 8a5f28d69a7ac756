"""The plot of a correction: each measured part's deviation, and what is added to the lathe's points."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from hubshape.geometry.arrays import Floats
from hubshape.postprocess.plots.joining import WIDTH


def deviation_plot(phi: Floats, z: Floats, maps: Sequence[tuple[str, Floats]]) -> Figure:
    """Draw radial deviations on one scale. Each of ``maps`` is a title and an array (z, phi) in mm.

    ``phi`` (radians) spans one lobe. With a single ``phi``, the bore is round and each map is a curve.
    """
    if len(phi) == 1:
        figure = Figure(figsize=(WIDTH, 3.8), layout="constrained")
        axes = figure.add_subplot(xlabel="z in mm", ylabel="radius minus nominal in µm", xlim=(0, z[-1]))
        axes.axhline(0, color="0.6", linewidth=0.8)
        for index, (title, values) in enumerate(maps):
            axes.plot(z, 1000 * values, *["k--"] * (index == len(maps) - 1), label=title)
        for text in figure.legend(loc="outside lower center", ncols=2, frameon=False).get_texts():
            text.set_parse_math(False)
        axes.grid(alpha=0.3)
        return figure
    figure = Figure(figsize=(WIDTH, 0.6 + 1.9 * len(maps)), layout="constrained")
    panels = figure.subplots(len(maps), sharex=True, squeeze=False)[:, 0]
    limit = max(1.0, *(1000 * np.abs(values).max() for _, values in maps))
    pitch = np.degrees(phi[-1])
    for axes, (title, values) in zip(panels, maps, strict=True):
        image = axes.pcolormesh(
            z, np.degrees(phi), 1000 * values.T, cmap="RdBu_r", vmin=-limit, vmax=limit, rasterized=True
        )
        # A title holds a file's name, in which a dollar sign is no formula.
        axes.set_title(title, parse_math=False, fontsize="medium")
        axes.set(xlim=(0, z[-1]), ylim=(0, pitch), ylabel="φ")
        axes.set_yticks([0, pitch / 2, pitch], ["high, 0°", f"low, {pitch / 2:.3g}°", f"high, {pitch:.3g}°"])
    panels[-1].set_xlabel("z in mm")
    figure.colorbar(image, ax=panels, label="radius minus nominal in µm", aspect=15 * len(maps))
    return figure
