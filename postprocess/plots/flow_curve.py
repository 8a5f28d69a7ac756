"""The plot of a flow curve beside the table that it was made of."""

import numpy as np
from matplotlib.figure import Figure

from hubshape.geometry.arrays import Floats
from hubshape.materials.material import FlowCurve
from hubshape.postprocess.plots.joining import BLUE, ORANGE, WIDTH, with_grid

_SHOWN = 400


def flow_curve_plot(
    curve: FlowCurve, given: tuple[Floats, Floats], measured_to: float | None, saturating: FlowCurve | None
) -> Figure:
    """The start of the curve, and the whole. ``given`` are the table's strain and stress (MPa)."""
    figure = Figure(figsize=(WIDTH, 3.2), layout="constrained")
    strain, stress = curve.plastic_strain, curve.stress
    end = strain[-1] if measured_to is None else measured_to
    shown = np.unique(np.linspace(0, 1, _SHOWN) ** 2 * (len(given[0]) - 1) // 1).astype(int)
    near, whole = figure.subplots(1, 2)
    for axes in (near, whole):
        axes.plot(*(values[shown] for values in given), ".", color="0.55", ms=3, label="table, as given")
        axes.plot(strain[strain <= end], stress[strain <= end], color=BLUE, label="true, over plastic strain")
        if saturating is not None:
            axes.plot(strain[strain >= end], stress[strain >= end], "--", color=BLUE, label="Ludwik, used")
            past = saturating.plastic_strain >= end
            axes.plot(
                saturating.plastic_strain[past],
                saturating.stress[past],
                ":",
                color=ORANGE,
                label="Voce, not used",
            )
        axes.set(xlabel="strain", ylabel="stress in MPa")
    reach = min(1.05 * given[0].max(), 0.4) if measured_to else min(0.05, end)
    near.set(xlim=(-0.02 * reach, reach), ylim=(0, 1.25 * np.interp(reach, strain, stress)))
    whole.set(xlim=(0, strain[-1]), ylim=(0, 1.15 * stress[-1]))
    whole.legend(loc="lower right", frameon=False, fontsize="small")
    return with_grid(figure)
