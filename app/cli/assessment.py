"""The commands that load a joint, and choose among loaded ones."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

import hubshape
from hubshape.cli.common import AsJson, Assignments, Out, overrides, show


def assess(
    case_or_run: Annotated[str, Parameter(help="A TOML file, a bundled case's name, or a run folder.")],
    /,
    *,
    out: Out = None,
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> None:
    """Load the joint: fatigue and fretting measures under a torque cycle, and the static capacity."""
    summary = hubshape.assess(case_or_run, out=out, overrides=overrides(assignments), progress=True).summary
    show(summary, _assessment_rows(summary), as_json)


def rank(
    runs: Annotated[list[Path], Parameter(help="Assessed run folders.", negative=())],
    /,
    *,
    as_json: AsJson = False,
) -> None:
    """Order assessed runs by their largest FS, and say which are ruled out."""
    summary = hubshape.rank(runs).summary
    rows = []
    for place, design in enumerate(summary["designs"], start=1):
        facts = [f"ruled out: {design['ruled_out']}" if design["ruled_out"] else f"rank {place}"]
        if design["status"] == "holds":
            facts.append(f"FS of shaft {design['shaft_fs']:.3g}, of hub {design['hub_fs']:.3g}")
            facts.append(f"hub at {design['hub_von_mises']:.0f} of {design['hub_yield_strength']:.0f} MPa")
        rows.append((design["folder"], "; ".join(facts)))
    show(summary, rows, as_json)


def _assessment_rows(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    from hubshape.fem.service.setup import SET
    from hubshape.postprocess.fatigue.assessment import MEASURES

    (lower, upper), capacity, limit = summary["torque"], summary["capacity"], summary["limit_torque"]
    verdict = summary["status"] if limit is None else f"{summary['status']} at {limit:.0f} N·m"
    yield "torque", f"{lower:g} to {upper:g} N·m: the joint {verdict}"
    for key, label in (("set_torque", f"torque at {SET:g}° set"), ("slip_torque", "slip torque")):
        if capacity[key] is not None:
            yield label, f"{capacity[key]:.0f} N·m, for a new joint with friction {capacity['friction']:g}"
    if summary["status"] == "holds":
        yield "hub von Mises", f"{summary['hub_von_mises']:.0f} MPa away from its edges"
        yield "largest values", f"{'shaft (z in mm, φ)':<28}hub"
        for name, (label, unit) in MEASURES.items():
            peaks = (summary[part][name] for part in ("shaft", "hub"))
            shaft, hub = (f"{peak['max']:.4g} ({peak['z']:.1f}, {peak['phi']:.3g}°)" for peak in peaks)
            yield f"  {label} in {unit}" if unit else f"  {label}", f"{shaft:<28}{hub}"
    if bending := summary.get("bending"):
        yield (
            "integral stress",
            f"S_I/S = {bending['integral_stress']:.2f}, at S = {bending['nominal_stress']:.0f} MPa",
        )
        yield "notch factor", f"{bending['notch_factor_ratio']:.2f} times that of the reference joint"
    if wear := summary.get("wear"):
        for cycles, slip, depth in zip(wear["cycles"], wear["edge_slip"], wear["shaft_wear"], strict=True):
            yield (
                f"after {cycles:.3g} cycles",
                f"edge slip {1000 * slip:.2f} µm, shaft worn by {1000 * depth:.2f} µm",
            )
    yield "results", str(Path(summary["folder"], "assessment"))


COMMANDS: tuple[Callable[..., None], ...] = (assess, rank)
