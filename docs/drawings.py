"""Draws the manual's pictures from the product's own geometry and results.

python docs/drawings.py [RUN]

RUN is the folder of ``hubshape optimize trochoid-80``. Without it, the README's picture is left as it is.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

import hubshape
from hubshape.case.resolved.case import load_case
from hubshape.fem.forming.blank import blank_of
from hubshape.fem.forming.joining import Joining
from hubshape.fem.forming.press import Press
from hubshape.fem.solver.space import Space
from hubshape.geometry.arrays import Floats
from hubshape.postprocess.plots import drawing
from hubshape.postprocess.plots.joining import BLUE, ORANGE, WIDTH, track_title
from hubshape.postprocess.plots.section import cut_through
from hubshape.postprocess.report.page import figure_file
from hubshape.postprocess.tracks import read_tracks
from hubshape.runs.store.snapshot import take_snapshot

HERE = Path(__file__).parent


def _bare(axes: Axes, title: str) -> None:
    axes.set_aspect("equal")
    axes.set_title(title, size="medium")
    axes.set_axis_off()


def _shaft_outline(press: Press) -> Floats:
    part = press.shaft.part
    chains = [part.mesh.edges[name] for name in ("bottom", "rim", "side", "top")]
    points = part.lines[0] + press.solver.displacement[0, part.nodes, ::2]
    outline = points[np.concatenate([*chains[:3], chains[3][::-1]])]
    outline[[0, -1], 0] = 0
    return outline


def steps() -> Figure:
    """The shaft of A-350 as it is simulated, after each step."""
    case = load_case("A-350")
    setup, bore = case.forming("this drawing"), case.bore
    model = Joining(setup, bore)
    space = Space([model.shaft, model.hub(bore)], model.harmonics, tools=1)
    press, mouth = Press(space, setup, model.resolution, bore, model.diameter), setup.mouth(bore.length)
    figure = Figure(figsize=(WIDTH * 1.25, 2.6), layout="constrained")
    panels = figure.subplots(1, 4, sharex=True, sharey=True)
    for number, (axes, step) in enumerate(
        zip(panels, (press.preload, press.press, press.release, press.remove), strict=True), 1
    ):
        list(step())
        outline = _shaft_outline(press)
        if number <= 3:
            drawing.draw_die(axes, setup, bore.length)
        if number <= 2:
            drawing.draw_sleeve(axes, setup, bore.length, mouth)
            drawing.draw_punch(axes, setup, outline[-1, 1])
        drawing.draw_hub(axes, setup, bore)
        drawing.draw_part(axes, outline, drawing.SHAFT)
        _bare(axes, f"{number}. {step.__name__}")
    return figure


def joint(folder: Path) -> Figure:
    """Blank, joined joint, and the pressure before and after the shaping."""
    run = take_snapshot(folder)
    best, setup = run.best, run.case.forming("this drawing")
    assert best is not None and best.state is not None
    bore, figure = best.state.bore, Figure(figsize=(WIDTH * 1.4, 3), layout="constrained")
    before, after, *plots = figure.subplots(1, 4, width_ratios=[1.1, 1.1, 1, 1])
    drawing.draw_part(before, drawing.blank_outline(setup, bore.length), drawing.SHAFT)
    cut = cut_through(best.state.shaft, best.state.contact.phi[-1])
    # The cells in black, and a little smaller in colour, leave the outline.
    for colour, width in ("black", 1.8), (drawing.SHAFT, 0.6):
        after.add_collection(PolyCollection(cut.points[cut.quads], color=colour, linewidth=width))
    blank = blank_of(setup, bore.length)
    for axes, title in (before, "soft blank in a hard hub"), (after, "pressed until it flows"):
        drawing.draw_hub(axes, setup, bore)
        axes.set_ylim(blank.bottom - 1, blank.top + 1)
        _bare(axes, title)
    given, shaped = next(iter(best.bores.values())), run.judged_tracks(best)
    plain = read_tracks(given.bore, given.contact)
    for axes, name in zip(plots, shaped, strict=True):
        for tracks, label, colour in (plain, "straight bore", ORANGE), (shaped, "shaped bore", BLUE):
            axes.plot(tracks[name].z, tracks[name].pressure, color=colour, label=label)
        axes.set(xlabel="z in mm", ylim=(0, None))
        axes.set_title(f"pressure at a {track_title(name)}", size="medium")
    plots[0].set_ylabel("MPa")
    plots[1].legend(frameon=False, fontsize="small")
    return figure


if __name__ == "__main__":
    case = load_case("A-4")
    setup = case.forming("this drawing")
    figures = {"tool": drawing.tool_drawing(setup, case.bore), "steps": steps()}
    figures["lobes"] = drawing.lobe_drawing(case.bore, setup.blank_diameter)
    with tempfile.TemporaryDirectory() as folder:
        figures["punch"] = hubshape.optimize("punch", out=folder).figures()["tracks"]
    if sys.argv[1:]:
        figures["joint"] = joint(Path(sys.argv[1]))
    for name, figure in figures.items():
        (HERE / f"{name}.png").write_bytes(figure_file(figure, "png", dpi=110))
