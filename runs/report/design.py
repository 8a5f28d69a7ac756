"""A design in words, for the terminal and the report."""

from collections.abc import Iterator

from hubshape.case.resolved.case import Case
from hubshape.postprocess.report.page import Chapter, TextTable
from hubshape.runs.report.service import other_joints
from hubshape.runs.store.assessment_records import MODES
from hubshape.runs.store.design_records import DesignChoice, TriedJoint
from hubshape.runs.store.records import SearchSummary
from hubshape.standards.comparison import CAVEAT

_ENDINGS = {
    "converged": "it is the lightest joint that was found to hold",
    "stalled": "the search has not come to rest",
    "unreachable": "no joint within the bounds holds",
}


def design_rows(search: SearchSummary) -> Iterator[tuple[str, str]]:
    """Labels and texts. There are none unless the run is a design."""
    if (choice := search.design) is None:
        return
    limit = choice.endurance
    ending = "it holds, but its bore misses the target" if choice.misses_target else _ENDINGS[choice.status]
    yield "status", f"{choice.status}: {ending}"
    if limit and (rating := limit.rating):
        yield "rating", f"{rating}, predicted on the {limit.preset} mesh; above it {MODES[rating.mode]}"
    yield "safety", f"{choice.safety:.2f}, where {choice.required_safety:g} was asked for"
    yield "mass", f"{choice.joint.mass:.3g} kg, of the hub and of the shaft within it"
    yield from ((key, f"{value:.5g}") for key, value in search.varied.items())
    yield "limited by", "; ".join(choice.limited_by) or "nothing"
    yield "joints tried", f"{len(choice.trials)}; this is number {choice.chosen}"


def design_chapter(search: SearchSummary | None, case: Case) -> Iterator[Chapter]:
    """What was found and what was tried, if the run is a design."""
    if search is None or (choice := search.design) is None:
        return
    header = ["joint", *choice.joint.values, "mass in kg", "nearest to its limit", "verified safety"]
    rows = [[str(number), *_cells(joint)] for number, joint in enumerate(choice.trials, 1)]
    yield Chapter(
        "Design",
        [
            TextTable((), list(design_rows(search))),
            TextTable(header, rows, "Joints tried, in mm and MPa"),
            _how_loaded(choice),
            *_alternatives(choice, case),
        ],
    )


def _cells(joint: TriedJoint) -> Iterator[str]:
    loaded = joint.loaded
    yield from (f"{value:g}" for value in joint.values.values())
    yield f"{joint.mass:.3g}"
    share = f"{loaded.mode}, {loaded.utilisation[loaded.mode]:.0%}" if loaded.mode else "no solution"
    yield share + "; target missed" * bool(loaded.mode and not (joint.verified or loaded).shaped)
    yield f"{joint.verified.safety:.2f}" if joint.verified and not joint.verified.failure else "–"


def _how_loaded(choice: DesignChoice) -> str:
    return (
        f"Each joint's bore was shaped, and then loaded with a little more than {choice.required_safety:g} "
        "times the load. A verified joint was shaped to the end, and rated on the next finer mesh."
    )


def _alternatives(choice: DesignChoice, case: Case) -> Iterator[TextTable | str]:
    """Their torques grow in proportion to the length."""
    if not (torque := max(map(abs, choice.load.torque or [0.0]))):
        return
    rows = []
    for other in other_joints(case):
        if other.torque:
            longer = choice.required_safety * torque / other.torque
            sizes = f"{longer * case.bore.length:.1f}", f"{longer * choice.joint.mass:.3g}"
            rows.append([other.name, f"{other.torque / torque:.2f}", *sizes])
    header = [
        "joint",
        "safety at this size",
        f"length for {choice.required_safety:g}, in mm",
        "mass then, in kg",
    ]
    yield TextTable(header, rows, "Conventional joints with the same diameters, under the same torque")
    yield f'{CAVEAT} So they flatter these joints. The chapter "Other joints" gives the assumptions.'
