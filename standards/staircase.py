"""The endurance limit from a staircase of fatigue tests, by Hück's method."""

import math
import re
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np

from hubshape.standards.errors import RangeError
from hubshape.standards.inputs import Inputs, described
from hubshape.standards.quantities import (
    ABOVE_ZERO,
    Level,
)
from hubshape.standards.worksheet import Worksheet

_OUTCOMES = {
    **dict.fromkeys(("x", "×", "failure", "failed", "fail", "fracture", "broken"), True),
    **dict.fromkeys(("bruch", "gebrochen", "ausfall", "anriss", "versagen"), True),
    **dict.fromkeys(("f", "fractured", "break", "broke", "crack", "cracked", "rupture", "ruptured"), True),
    **dict.fromkeys(("ausgefallen", "riss", "gerissen", "dauerbruch", "ermüdungsbruch", "●"), True),
    **dict.fromkeys(("ro", "dl", "○", "pass", "passed", "intact", "unbroken", "survivor", "überlebt"), False),
    **dict.fromkeys(("nofailure", "notfailed", "notbroken", "ohnebruch", "censored", "suspended"), False),
    **dict.fromkeys(("o", "runout", "survived", "survival"), False),
    **dict.fromkeys(
        ("durchläufer", "durchlaeufer", "durchlaufer", "durchlauf", "nichtbruch", "keinbruch"), False
    ),
}
_UNEVEN = 0.1
"""The share of a step by which the steps may differ before it is flagged."""
_FEW, _WIDEST = 10, 2
"""With fewer counted tests, or a deviation of more steps, the fit of Hück's chart rises steeply."""


class Staircase(Inputs):
    """The tests, in the order in which they were run."""

    load: list[Annotated[Level, ABOVE_ZERO]] = described("The level of each test, in any unit.")
    outcome: list[str] = described('Of each test: "x" (failure) or "o" (run-out).')
    mean: Literal["auto", "arithmetic", "geometric"] = described(
        '"arithmetic", "geometric", or "auto": by the scale on which the levels are evenly spaced.', "auto"
    )


def is_failure(outcome: str) -> bool | None:
    """Whether an outcome, in English or German, is a failure; None if it is not known."""
    return _OUTCOMES.get(re.sub(r"[-_./\s]", "", outcome.lower()))


def failures(outcomes: list[str]) -> list[bool]:
    """Whether each outcome is a failure."""
    for number, outcome in enumerate(outcomes, start=1):
        if is_failure(outcome) is None:
            raise RangeError(
                f"the outcome {outcome!r} of test {number} is unknown; "
                "write x, failure or Bruch, or o, runout or Durchläufer"
            )
    return [bool(is_failure(outcome)) for outcome in outcomes]


def check_staircase(staircase: Staircase) -> Worksheet:
    """Drop the leading tests whose level never recurs, append the next test, and average the levels."""
    sheet, loads, failed = Worksheet(), staircase.load, failures(staircase.outcome)
    if len(loads) != len(failed):
        raise RangeError(f"the staircase has {len(loads)} loads, but {len(failed)} outcomes")
    if len(set(failed)) < 2:
        raise RangeError("the staircase has no reversal: it needs both a failure and a run-out")
    first = next((index for index, load in enumerate(loads) if load in loads[index + 1 :]), len(loads))
    levels = sorted(set(loads[first:]))
    if not levels:
        raise RangeError("no level of the staircase recurs; it needs more tests after its reversal")
    _check_steps(loads, failed, first, levels)
    sheet.put("tests", "tests", len(loads))
    sheet.put("dropped", "leading tests dropped", first)
    sheet.put("levels", "levels", levels)
    # Two levels are even on any scale; a dropped one may then show which was meant.
    mean = _mean(sheet, staircase.mean, levels, sorted(set(loads)))
    counted = np.array([*loads[first:], _next_level(levels, loads[-1], failed[-1], mean)])
    sheet.put("fictitious_test", "fictitious last test", float(counted[-1]))
    means = {"arithmetic": float(counted.mean()), "geometric": float(np.exp(np.log(counted).mean()))}
    sheet.put("counted", "tests counted, with it", len(counted))
    for name, value in means.items():
        sheet.put(f"{name}_mean", f"{name} mean", value)
    sheet.put("mean", "mean taken", mean)
    sheet.put("endurance_limit", "endurance limit (50 % survival)", means[mean])
    _put_scatter(sheet, counted, mean, means[mean])
    return sheet


def _put_scatter(sheet: Worksheet, counted: np.ndarray, mean: str, limit: float) -> None:
    """Hück's standard deviation s, from the step d and the variance k of the F counted tests' level numbers.

    s/d is 0.5 for k < 0.5, and else 10^(4.579494·F^−0.889521)·k^(7.235548·F^−0.405229), DIN 50100's fit
    of his chart. It is found on the scale of the mean, and carried to the other by ds = S·ln 10·d(lg S).
    """
    levels, numbers = np.unique(counted, return_inverse=True)
    variance, tests = (
        sheet.put("level_variance", "variance k of the levels", float(numbers.var())),
        len(counted),
    )
    ratio = 0.5
    if round(variance, 12) >= 0.5:
        ratio = 10 ** (4.579494 * tests**-0.889521) * variance ** (7.235548 * tests**-0.405229)
    scale = np.log10(levels) if mean == "geometric" else levels
    deviation, per_decade = ratio * float(np.diff(scale).mean()), limit * math.log(10)
    logarithmic = deviation if mean == "geometric" else deviation / per_decade
    sheet.put("standard_deviation", "standard deviation", logarithmic * per_decade)
    sheet.put("log_standard_deviation", "standard deviation of log10", logarithmic)
    sheet.put("enough_for_deviation", "enough tests for it", tests >= _FEW and ratio <= _WIDEST)
    if ratio > 2 * _WIDEST:
        sheet.warn(
            f"the standard deviation is {ratio:.2g} steps: the staircase drifts, or its steps are too small"
        )


def _check_steps(loads: list[float], failed: list[bool], first: int, levels: list[float]) -> None:
    for index, (load, following) in enumerate(pairwise(loads)):
        step = -1 if failed[index] else 1
        # The approach may take larger steps.
        taken = levels.index(following) - levels.index(load) if index >= first else np.sign(following - load)
        if taken != step:
            outcome, way = ("a failure", "lower") if failed[index] else ("a run-out", "higher")
            raise RangeError(
                f"test {index + 2} is at {following:g}, but after {outcome} at {load:g} a staircase takes "
                f"the next {way} level; the tests must stand in the order in which they were run"
            )


def _mean(sheet: Worksheet, chosen: str, levels: list[float], all_levels: list[float]) -> str:
    shown = levels if len(levels) > 2 else all_levels
    spread = {"arithmetic": _spread(np.diff(shown)), "geometric": _spread(np.diff(np.log(shown)))}
    if chosen == "auto":
        chosen = min(spread, key=spread.__getitem__)
        if len(levels) == 2 and (len(shown) == 2 or spread[chosen] > _UNEVEN):
            sheet.warn(
                "two levels do not show whether the steps are linear or logarithmic, so the geometric mean, "
                "which is the lower, is taken; staircase.mean chooses"
            )
            return "geometric"
    if len(levels) > 2 and spread[chosen] > _UNEVEN:
        sheet.warn(
            f"the steps differ by {spread[chosen]:.0%} on the {chosen} scale, but the method needs even ones"
        )
    return chosen


def _spread(steps: np.ndarray) -> float:
    return float(np.ptp(steps) / steps.mean())


def _next_level(levels: list[float], last: float, failed: bool, mean: str) -> float:
    step = -1 if failed else 1
    if 0 <= (place := levels.index(last) + step) < len(levels):
        return levels[place]
    if mean == "geometric":
        return last * (levels[-1] / levels[0]) ** (step / (len(levels) - 1))
    if (level := last + step * (levels[-1] - levels[0]) / (len(levels) - 1)) <= 0:
        raise RangeError("the staircase's next level would not be above zero; its steps are too large")
    return level
