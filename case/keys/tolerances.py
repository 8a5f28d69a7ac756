"""``[tolerances]``: how far each error of a workshop goes, for cases and for studies."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from hubshape.case.keys.defaults import PUBLISHED_DIAMETER
from hubshape.case.keys.schema import TolerancesSection
from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError
from hubshape.standards.errors import RangeError
from hubshape.standards.iso_fits import class_deviations


class Error(NamedTuple):
    """A quantity of a joint that scatters."""

    label: str
    """The label of its axis in a plot."""
    largest: float
    """The largest offset that is accepted. A larger one is probably in a wrong unit."""
    unit: str = "in mm"
    """How to give it, as the end of a sentence in an error message."""
    narrowest: float = 0.001
    """A range below this is probably in metres."""


ERRORS = {
    "bore_diameter": Error("bore diameter offset in mm", 2),
    "blank_diameter": Error("blank diameter offset in mm", 2),
    "hub_outer_diameter": Error("hub's outer diameter offset in mm", 2),
    "blank_length": Error("blank length offset in mm", 5),
    "waviness": Error("waviness in mm", 0.2, narrowest=1e-4),
    "stroke": Error("stroke offset in mm", 5),
    "force": Error("force, relative change", 0.5, "as a share, such as 0.01 for 1 %"),
    "friction": Error("friction offset", 0.5, "as an offset of the coefficient"),
    "flow_stress": Error("flow stress, relative change", 0.5, "as a share, such as 0.05 for 5 %"),
}
SIZES = ("bore_diameter", "blank_diameter", "hub_outer_diameter", "blank_length")
"""The errors that can be measured on the parts before they are joined."""
_PUBLISHED = {"blank_diameter": 0.025, "hub_outer_diameter": 0.05, "blank_length": 0.045, "stroke": 0.05}
_PUBLISHED_BORES = {"round": 0.045, "lobed": 0.065}
"""Half the ranges of the torsion specimens of Ulrich 2024, in mm."""
_PUBLISHED_FORCE = 0.01
"""Assumed: that of a testing machine of class 1."""


@dataclass(frozen=True)
class Scatter:
    """The errors of one workshop."""

    ranges: dict[str, tuple[float, float]]
    """The lower and the upper offset, by error in alphabetical order."""
    distribution: str = "uniform"

    def offsets(self, shares: Floats) -> Floats:
        """(joints, errors) from numbers between 0 and 1 in that shape."""
        lower, upper = np.array(list(self.ranges.values())).T
        if self.distribution == "normal":
            shares = 0.5 + ndtri(np.clip(shares, 1e-4, 1 - 1e-4)) / 6
        return np.asarray(lower + shares * (upper - lower))

    def of_press(self, by_force: bool) -> "Scatter":
        """Without the errors that do not act in a press that stops in this way."""
        idle = ("stroke", "blank_length") if by_force else ("force",)
        return Scatter(
            {name: ends for name, ends in self.ranges.items() if name not in idle}, self.distribution
        )


def states_errors(section: TolerancesSection) -> bool:
    """Whether it names a workshop or any error."""
    return any(getattr(section, key) is not None for key in ("workshop", *ERRORS))


def check_tolerances(section: TolerancesSection) -> None:
    """Raise `InputError` for a range that falls, or that looks like one in another unit."""
    for name, (_, largest, unit, narrowest) in ERRORS.items():
        if (given := getattr(section, name)) is None or isinstance(given, str) or given == 0:
            continue
        lower, upper = _ends(given)
        if lower >= upper:
            raise InputError(f"the range of {name} must rise, but is [{lower:g}, {upper:g}]")
        if max(-lower, upper) > largest or upper - lower < narrowest * (1 - 1e-9):
            raise InputError(
                f"tolerances.{name} is [{lower:g}, {upper:g}], but must lie within ±{largest:g} and be at "
                f"least {narrowest:g} wide; give it {unit}"
            )


def scatter_of(section: TolerancesSection, settings: Any, lobed: bool) -> Scatter:
    """For the formed joint of resolved ``settings``. The published errors grow in proportion to its size."""
    check_tolerances(section)
    given: dict[str, Any] = {}
    if section.workshop or not states_errors(section):
        lengths = _PUBLISHED | {"bore_diameter": _PUBLISHED_BORES["lobed" if lobed else "round"]}
        scale = settings.bore.diameter / PUBLISHED_DIAMETER
        given = {name: float(f"{scale * half:.2g}") for name, half in lengths.items()} | {
            "force": _PUBLISHED_FORCE
        }
    given |= section.model_dump(include=set(ERRORS), exclude_none=True)
    diameters = dict(
        zip(
            SIZES,
            (settings.bore.diameter, settings.shaft.blank_diameter, settings.hub.outer_diameter),
            strict=False,
        )
    )
    ranges = {name: _range(name, given[name], diameters) for name in sorted(given) if given[name] != 0}
    if not ranges:
        raise InputError("[tolerances] has no error above 0")
    return Scatter(ranges, section.distribution or "uniform")


def _range(name: str, given: Any, diameters: Mapping[str, float]) -> tuple[float, float]:
    if not isinstance(given, str):
        return _ends(given)
    try:
        lower, upper = class_deviations(given, diameters[name])
    except RangeError as error:
        raise InputError(f"tolerances.{name}: {error}") from None
    return lower / 1000, upper / 1000


def _ends(given: Any) -> tuple[float, float]:
    return (given[0], given[1]) if isinstance(given, list) else (-abs(given), abs(given))
