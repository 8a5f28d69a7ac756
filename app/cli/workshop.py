"""The commands that lead to a part, and back from a measured one."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

import hubshape
from hubshape.cli.common import AsJson, Assignments, column_rows, overrides, show


def _flag(text: str) -> Parameter:
    return Parameter(negative=(), show_default=False, help=text)


Source = Annotated[str, Parameter(help="A case, or a run folder for its best bore.")]
AngleStep = Annotated[float, Parameter(help="Between points around the bore, in degrees.")]
ZStep = Annotated[float, Parameter(help="Between points along the bore, in mm.")]
Force = Annotated[bool, _flag("Overwrite files that exist.")]


def export(
    source: Source,
    /,
    *,
    out: Annotated[Path, Parameter(help="The file to write. A .pvd file gets every load step.")],
    file_format: Annotated[
        str | None,
        Parameter(
            name="--format",
            help="step, stl, points, vtu, calculix, drawing or blank; by default by the suffix.",
        ),
    ] = None,
    angle_step: AngleStep = 1.0,
    z_step: ZStep = 0.1,
    force: Force = False,
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> None:
    """Write a drawing, or the parts for CAD, a lathe, ParaView or CalculiX."""
    summary = hubshape.export(
        source,
        out=out,
        format=file_format,
        angle_step=angle_step,
        z_step=z_step,
        force=force,
        overrides=overrides(assignments),
        progress=True,
    ).summary
    show(summary, [*_bore_rows(summary), ("wrote", summary["file"])], as_json)


def adjust(
    source: Source,
    /,
    *,
    growth: Annotated[float, Parameter(help="Of the hub's outer diameter in mm, as the drawing says.")],
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> None:
    """Correct the press's setting, from the hub's growth on a batch's first part."""
    summary = hubshape.adjust(source, growth=growth, overrides=overrides(assignments), progress=True).summary
    nominal = summary["nominal"]
    rows = [
        ("growth", f"{growth:.4f} mm, where {nominal['growth']:.4f} are expected"),
        ("stroke", f"{summary['stroke']:.3f} mm, in place of {nominal['stroke']:.3f}"),
        ("or force", f"{summary['force'] / 1000:.1f} kN, in place of {nominal['force'] / 1000:.1f}"),
    ]
    show(summary, rows, as_json)


def correct(
    source: Source,
    points: Annotated[
        list[Path],
        Parameter(
            help="Measured x, y, z: a file for EVERY round so far, oldest first, each of a part that was cut "
            "with the points corrected by those before it."
        ),
    ],
    /,
    *,
    out: Annotated[Path, Parameter(help="The corrected lathe points. A plot and a record go beside them.")],
    probe_radius: Annotated[float, Parameter(help="In mm, if the points are the centres of a ball.")] = 0.0,
    z_offset: Annotated[float | None, Parameter(help="The points' z at the hub's face z = 0, in mm.")] = None,
    turned_over: Annotated[bool, _flag("The points' z runs against the hub's.")] = False,
    same_round: Annotated[bool, _flag("All parts were cut with the nominal points; average them.")] = False,
    as_made: Annotated[Path | None, Parameter(help="Also write the last part's bore as a case file.")] = None,
    angle_step: AngleStep = 1.0,
    z_step: ZStep = 0.1,
    force: Force = False,
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> None:
    """Write lathe points that make up for the form error of measured parts."""
    summary = hubshape.correct(
        source,
        points,
        out=out,
        probe_radius=probe_radius,
        z_offset=z_offset,
        turned_over=turned_over,
        same_round=same_round,
        as_made=as_made,
        angle_step=angle_step,
        z_step=z_step,
        force=force,
        overrides=overrides(assignments),
    ).summary
    show(summary, _correction_rows(summary), as_json)


def _bore_rows(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield from ((name, summary[name]) for name in ("bore", "relief") if name in summary)
    if "edge_radius" in summary:
        yield "edges", f"arcs of {summary['edge_radius']:g} mm" if summary["edge_radius"] else "sharp"


def _correction_rows(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield from _bore_rows(summary)
    averaged = summary["rounds"] < len(summary["parts"])
    for number, part in enumerate(summary["parts"], start=1):
        cut = (
            "the nominal points"
            if averaged or number == 1
            else f"the points corrected after round {number - 1}"
        )
        x, y, _ = part["offset"]
        yield f"{'part' if averaged else 'round'} {number}", f"{part['file']}, taken as cut with {cut}"
        yield from (("  columns", text) for _, text in column_rows(part))
        yield (
            "  points",
            f"{part['points']}, {part['dropped']} dropped; scatter {1000 * part['scatter']:.1f} µm RMS",
        )
        yield (
            "  pose",
            f"turned {part['rotation']:.3f}°, tilted {part['tilt']:.3f}°, axis at {x:.3f}, {y:.3f} mm",
        )
        yield "  deviation", _range_text(part["deviation"])
    yield "correction", _range_text(summary["correction"])
    yield "wrote", f"{summary['file']}, {summary['plot']}"
    if made := summary.get("as_made"):
        yield "as made", f"{made['file']}; its contours miss {1000 * made['missed_rms']:.1f} µm RMS"


def _range_text(figures: dict[str, float]) -> str:
    low, high, mean, rms = (1000 * figures[key] for key in ("min", "max", "mean", "rms"))
    return f"{low:+.1f} to {high:+.1f} µm in radius; mean {mean:+.1f}, RMS {rms:.1f}"


COMMANDS: tuple[Callable[..., None], ...] = (export, correct, adjust)
