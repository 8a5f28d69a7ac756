"""The stroke of a given contour. A bore gives its pressure only at the stroke that it was shaped for."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hubshape.case.keys.schema import VARY, CaseFile, flatten
from hubshape.formats.files import read_json
from hubshape.geometry.errors import InputError

# As in the run folder, whose module stands above this one.
_MANIFEST, _SUMMARY, _CONTOUR = "run.json", "summary.json", "contour.csv"


@dataclass(frozen=True)
class ContourRun:
    """The formed joint in whose run folder a contour lies. Lengths in mm."""

    folder: Path
    stroke: float
    blank_diameter: float
    volume_ratio: float
    varied: Mapping[str, float]
    """The values that its search found for other keys."""

    def kept(self, stated: Collection[str]) -> dict[str, float]:
        """What a case with its contour takes over, unless that has ``stated`` its own."""
        found = {key: value for key, value in self.varied.items() if key not in stated}
        found |= {"joining.stroke": self.stroke, "shaft.blank_diameter": self.blank_diameter}
        found.pop("joining.stroke" if "joining.force" in stated else "joining.force", None)
        return found

    def serves(self, given: Any, stated: Collection[str], overrides: Mapping[str, Any]) -> bool:
        """Whether the ``given`` keys have this run's blank or none, and ask for no stroke of their own."""
        ratio, blank = "joining.volume_ratio", given.shaft.blank_diameter
        other_ratio = ratio in overrides or (
            ratio in stated and given.joining.volume_ratio != self.volume_ratio
        )
        return "joining.stroke" not in stated and not other_ratio and blank in (None, self.blank_diameter)


def contour_run(given: CaseFile) -> ContourRun | None:
    """The run of which a formed joint's ``bore.contour`` is the result, if it is one."""
    if given.bore.contour is None or given.joining.process != "form":
        return None
    if (file := Path(given.bore.contour).resolve()).name != _CONTOUR:
        return None
    try:
        case = flatten(read_json(file.with_name(_MANIFEST), ["case"])["case"])
        ended = file.with_name(_SUMMARY)
        summary = read_json(ended, []) if case.get(VARY) or "joining.force" in case else {}
        # A design has also varied the joint itself, which a contour does not bring along.
        varied = {key: value for key, value in summary.get("varied", {}).items() if key in case[VARY]}
        values: dict[str, Any] = {"joining.stroke": summary.get("stroke")} | case | varied
        keys = "joining.stroke", "shaft.blank_diameter", "joining.volume_ratio"
        stroke, blank, ratio = (float(values[key]) for key in keys)
        return ContourRun(Path(given.bore.contour).parent, stroke, blank, ratio, varied)
    except (InputError, OSError, KeyError, TypeError, ValueError):
        # The stroke is then computed, which has a warning of its own.
        return None


def stroke_warnings(resolved: Any, stated: Collection[str], run: ContourRun | None, kept: bool) -> list[str]:
    """What to know of the stroke in the ``resolved`` keys. It is the ``run``'s if that was ``kept``."""
    stroke, blank = resolved.joining.stroke, resolved.shaft.blank_diameter
    if resolved.bore.contour is None or stroke is None:
        return []
    computed = "joining.stroke" not in stated
    if run is None:
        return [
            f"the stroke of {stroke:.3f} mm is computed from the volume of bore.contour; a contour that was "
            "shaped for another stroke gives another pressure, so set joining.stroke to that of its run"
        ] * computed
    then = f"{run.stroke:.3f} mm on a blank of {run.blank_diameter:g} mm"
    now, press = flatten(resolved.model_dump()), ("joining.stroke", "joining.force", "shaft.blank_diameter")
    others = [
        f"the contour of the run in {run.folder} belongs to {key} = {value:.6g}, not {now[key]:.6g}"
        for key, value in run.varied.items()
        if key not in press and not math.isclose(now[key], value, rel_tol=1e-4)
    ]
    if kept:
        return [f"the stroke is kept from the run in {run.folder}, whose contour this is: {then}", *others]
    if math.isclose(stroke, run.stroke, abs_tol=5e-4) and math.isclose(
        blank, run.blank_diameter, abs_tol=5e-4
    ):
        return others
    return [
        *others,
        f"the contour of the run in {run.folder} belongs to a stroke of {then}; here the stroke is "
        f"{'computed as ' * computed}{stroke:.3f} mm on one of {blank:g} mm, which gives another pressure",
    ]
