"""S-N curves for 50 % survival, and Miner sums on them."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import Field

from hubshape.standards.errors import RangeError
from hubshape.standards.inputs import Floats, Inputs, described
from hubshape.standards.quantities import (
    ABOVE_ZERO,
    Cycles,
    Level,
    NonNegative,
    Plausible,
    Positive,
)
from hubshape.standards.staircase import failures
from hubshape.standards.worksheet import Worksheet

Rule = Literal["elementary", "original", "modified", "extended"]

_CURVES = {
    "fit-bending": (4.5, 2e6),
    "fit-torsion": (4.5, 8e6),
    "shaft-bending": (5.0, 1e6),
    "shaft-torsion": (8.0, 1e6),
}
_SHORTEST_FIT_LIFE, _LOW_CYCLE = 1e5, 1e4
_EARLIEST_STOP = 1e6
_DIN_743_DAMAGE = 0.3
_GAUSSIAN_LEVELS = 2000
_FLATTEST = 50
"""The largest slope k."""

_Load = Annotated[Level, ABOVE_ZERO]
# With total_cycles, the cycles of a spectrum may be shares.
_Count = Annotated[NonNegative, Plausible(1e-15, 1e15)]


class Curve(Inputs):
    """The S-N curve, N = N_D (S_D/S)^k."""

    endurance_limit: _Load | None = described("S_D, in the unit of the loads.", None)
    site: Literal["fit-bending", "fit-torsion", "shaft-bending", "shaft-torsion"] | None = described(
        'Gives k and N_D: "fit-bending" (4.5, 2e6) and "fit-torsion" (4.5, 8e6) for a press fit; '
        '"shaft-bending" (5, 1e6) and "shaft-torsion" (8, 1e6) of DIN 743.',
        None,
    )
    slope: Annotated[float, Field(ge=1, le=_FLATTEST)] | None = described(
        "k. Left out: the site's, else the tests'.", None
    )
    knee: Cycles | None = described("N_D, in cycles. Left out: the site's, else the tests'.", None)


class Tests(Inputs):
    """Fatigue tests at constant amplitude, to fit a curve to."""

    load: list[_Load] | None = described("The amplitude of each test, in any unit.", None)
    cycles: list[Cycles] | None = described("The life of each test.", None)
    outcome: list[str] | None = described('"x" or "o"; run-outs are left out. Left out: all failed.', None)


class LifeQuery(Inputs):
    """What to read off the curve."""

    amplitude: _Load | None = described("To find the life at.", None)
    cycles: Cycles | None = described("To find the endurable amplitude at.", None)


class Spectrum(Inputs):
    """The load spectrum: levels with their cycles, or a Gaussian one."""

    load: list[Level] | None = described("The amplitude of each level.", None)
    cycles: list[_Count] | None = described("The cycles at each level.", None)
    gaussian_peak: _Load | None = described("Instead of both: the largest amplitude.", None)
    gaussian_size: Annotated[Cycles, Field(gt=1)] | None = described(
        "H_0: cycles to each one at the peak.", None
    )
    gaussian_lowest: Level = described("Smaller amplitudes are omitted.", 0.0)
    total_cycles: Cycles | None = described("Scales the spectrum to this many. Left out: one pass.", None)
    rule: Rule = described('"elementary", "original", "modified" or "extended" (DIN 743).', "elementary")
    damage_sum: Annotated[Positive, Plausible(0.01, 100)] = described("At failure.", 1.0)


@dataclass(frozen=True)
class Line:
    """A curve with all its constants."""

    endurance_limit: float
    slope: float
    knee: float

    def life(self, amplitude: float) -> float:
        """Cycles to failure; infinite up to the endurance limit."""
        if amplitude <= self.endurance_limit:
            return math.inf
        return self.knee * (self.endurance_limit / amplitude) ** self.slope

    def damage(self, loads: Floats, cycles: Floats, rule: Rule) -> float:
        """The Miner sum of levels in falling order. The rules differ below the endurance limit."""
        ratio = loads / self.endurance_limit
        below = ratio <= 1
        if rule == "original":
            cycles = np.where(below, 0, cycles)
        elif rule == "extended":
            cycles = np.where(below, np.clip(self.knee - (np.cumsum(cycles) - cycles), 0, cycles), cycles)
        slope = np.where(below & (rule == "modified"), 2 * self.slope - 1, self.slope)
        return float(cycles @ ratio**slope) / self.knee


def check_curve(curve: Curve, tests: Tests, service: LifeQuery) -> Worksheet:
    """Fit a line to tests, if there are any, and read lives and amplitudes off the curve."""
    sheet = Worksheet()
    fitted = _fit(sheet.under("fit"), tests) if tests.load or tests.cycles else None
    if fitted and not (curve.endurance_limit or service.amplitude or service.cycles):
        return sheet
    line = _line(sheet, curve, fitted)
    if service.amplitude:
        life = sheet.put("life", "life at the amplitude", line.life(service.amplitude), "cycles")
        _check_life(sheet, curve, life, f"service.amplitude of {service.amplitude:g}")
        sheet.doubt_if_idle(service.amplitude / line.endurance_limit)
    if service.cycles:
        _check_life(sheet, curve, service.cycles, "service.cycles")
        amplitude = line.endurance_limit * max(1.0, line.knee / service.cycles) ** (1 / line.slope)
        sheet.put("endurable_amplitude", "endurable amplitude at the cycles", amplitude)
    return sheet


def check_spectrum(curve: Curve, spectrum: Spectrum) -> Worksheet:
    """The Miner sum by each rule, and the life by the chosen one."""
    sheet = Worksheet()
    line = _line(sheet, curve, None)
    loads, cycles = _levels(spectrum)
    peak = sheet.put("peak", "largest amplitude", float(loads[0]))
    _check_life(sheet, curve, line.life(peak), f"the spectrum's largest amplitude of {peak:g}")
    sheet.doubt_if_idle(peak / line.endurance_limit)
    total = sheet.put("total_cycles", "cycles", float(cycles.sum()))
    fullness = float(cycles @ (loads / peak) ** line.slope / total) ** (1 / line.slope)
    sheet.put("fullness", "fullness v", fullness)
    factor = ((fullness**-line.slope - 1) * _DIN_743_DAMAGE + 1) ** (1 / line.slope)
    sheet.put("spectrum_factor", "spectrum factor K_K of DIN 743", factor)
    sheet.put("equivalent_amplitude", "equivalent amplitude", peak / factor)
    for rule in get_args(Rule):
        sheet.under("damage_by_rule").put(rule, rule, line.damage(loads, cycles, rule))
    damage = line.damage(loads, cycles, sheet.put("rule", "rule", spectrum.rule))
    if sheet.put("damage", "damage D", damage) >= spectrum.damage_sum:
        sheet.warn(
            f"the damage of {damage:.3g} reaches the {spectrum.damage_sum:g} at which failure is expected"
        )
    sheet.put("life", "life", _life(line, loads, cycles / total, spectrum), "cycles")
    return sheet


def _fit(sheet: Worksheet, tests: Tests) -> Line:
    """The regression of log N on log S, through the middle of the tests in place of a knee."""
    loads, lives = tests.load or [], tests.cycles or []
    failed = failures(tests.outcome) if tests.outcome else [True] * len(loads)
    if not len(loads) == len(lives) == len(failed):
        raise RangeError("tests.load, tests.cycles and tests.outcome must be equally long")
    _check_runouts(sheet, [life for life, own in zip(lives, failed, strict=True) if own], bool(tests.outcome))
    fitted = _finite_life(sheet, np.array(loads), np.array(failed, dtype=bool))
    x, y = np.log10(loads)[fitted], np.log10(lives)[fitted]
    if len(x) < 3 or not np.ptp(x):
        raise RangeError("an S-N line needs at least three failures on two levels")
    slope = -float(np.polyfit(x, y, 1)[0])
    if slope < 1:
        raise RangeError(
            f"the tests give a slope of {slope:.3g}: their lives hardly fall with the load, if at all"
        )
    if slope > _FLATTEST:
        raise RangeError(f"the tests give a slope of {slope:.3g}: their levels lie too close for a line")
    if (shortest := 10 ** y.min()) < _LOW_CYCLE:
        sheet.warn(f"a test of {shortest:.3g} cycles is low-cycle fatigue, where the line does not hold")
    sheet.put("failures", "failures", len(x))
    sheet.put("slope", "slope k", slope)
    scatter = np.std(y + slope * x, ddof=2)
    sheet.put("scatter", "standard deviation of log10 N", float(scatter))
    load = sheet.put("load", "passes through the load", float(10 ** x.mean()))
    return Line(load, slope, sheet.put("cycles", "at", float(10 ** y.mean()), "cycles"))


def _finite_life(sheet: Worksheet, loads: Floats, failed: np.ndarray) -> np.ndarray:
    """Which tests to fit. On a level with run-outs only the short lives end, which would tilt the line."""
    if failed.all():
        return failed
    highest = loads[~failed].max()
    above = failed & (loads > highest)
    if not (mixed := int(failed.sum() - above.sum())):
        sheet.warn("run-outs are left out of the fit")
    elif above.sum() >= 3 and np.ptp(loads[above]):
        sheet.warn(
            f"run-outs are left out of the fit, and so are {mixed} failures at loads up to the highest "
            f"run-out's, {highest:g}: only the levels on which all tests failed are fitted"
        )
        return above
    else:
        sheet.warn(
            f"run-outs are left out of the fit; too few tests failed above their load of {highest:g}, so "
            f"{mixed} failures on their levels are fitted too, which makes the line too steep"
        )
    return failed


def is_round(cycles: float) -> bool:
    """Whether a test may have been stopped there. A machine overshoots its limit by a few cycles."""
    return cycles >= _EARLIEST_STOP and math.isclose(cycles, float(f"{cycles:.1e}"), rel_tol=2e-4)


def _check_runouts(sheet: Worksheet, lives: list[float], marked: bool) -> None:
    """Among the lives of what count as failures, look for tests that were merely stopped."""
    longest = max(lives, default=0)
    stopped = [life for life in lives if is_round(life) and math.isclose(life, longest, rel_tol=1e-3)]
    if len(stopped) > 1:
        told = f"{len(stopped)} tests end at the same round {longest:.3g} cycles, as run-outs do"
        if not marked:
            raise RangeError(f"{told}; give each test's outcome, or write them as >{longest:.3g}")
        sheet.warn(f"{told}, but count as failures")
    elif stopped and not marked and math.isclose(longest, float(f"{longest:.0e}"), rel_tol=2e-4):
        sheet.warn(
            f"the test of a round {longest:.3g} cycles counts as a failure; if it is a run-out, mark it"
        )


def _line(sheet: Worksheet, curve: Curve, fitted: Line | None) -> Line:
    if curve.endurance_limit is None:
        raise RangeError("curve.endurance_limit is missing")
    if fitted and not 0.05 <= curve.endurance_limit / fitted.endurance_limit <= 1.5:
        raise RangeError(
            f"curve.endurance_limit of {curve.endurance_limit:g} does not go with tests that failed at about "
            f"{fitted.endurance_limit:.3g}; give both in one unit"
        )
    slope, knee = _CURVES[curve.site] if curve.site else (fitted.slope if fitted else None, None)
    slope, knee = curve.slope or slope, curve.knee or knee
    if slope and fitted and not knee:
        knee = fitted.knee * (fitted.endurance_limit / curve.endurance_limit) ** slope
    if not (slope and knee):
        raise RangeError("give curve.site, or curve.slope and curve.knee")
    return Line(
        sheet.put("endurance_limit", "endurance limit S_D", curve.endurance_limit),
        sheet.put("slope", "slope k", slope),
        sheet.put("knee", "knee N_D", knee, "cycles"),
    )


def _check_life(sheet: Worksheet, curve: Curve, life: float, cause: str) -> None:
    if life < 1:
        raise RangeError(f"{cause} means a life of under one cycle; is it in the endurance limit's unit?")
    if curve.site in ("fit-bending", "fit-torsion") and life < _SHORTEST_FIT_LIFE:
        raise RangeError(
            f"{cause} means a life of {life:.0f} cycles; a press fit's curve starts at "
            f"{_SHORTEST_FIT_LIFE:.0f}, as the joint slips at higher loads"
        )
    if life < _LOW_CYCLE:
        sheet.warn(
            f"{cause} means a life of {life:.0f} cycles: low-cycle fatigue, where the line does not hold"
        )


def _levels(spectrum: Spectrum) -> tuple[Floats, Floats]:
    """The amplitudes that occur, in falling order, and their cycles."""
    peak, size = spectrum.gaussian_peak, spectrum.gaussian_size
    if peak and size and not (spectrum.load or spectrum.cycles):
        if spectrum.gaussian_lowest >= peak:
            raise RangeError("spectrum.gaussian_lowest must be below spectrum.gaussian_peak")
        edges = np.linspace(peak, spectrum.gaussian_lowest, _GAUSSIAN_LEVELS)
        loads = np.append(peak, (edges[:-1] + edges[1:]) / 2)
        cycles = np.diff(size ** (1 - (edges / peak) ** 2), prepend=0)
    elif spectrum.load and len(spectrum.load) == len(spectrum.cycles or []) and not (peak or size):
        loads, cycles = np.array(spectrum.load, dtype=float), np.array(spectrum.cycles, dtype=float)
    else:
        raise RangeError(
            "[spectrum] needs load and cycles of equal length, or gaussian_peak and gaussian_size"
        )
    if not (loads * cycles).any():
        raise RangeError("the spectrum has no cycle with an amplitude")
    order = [index for index in np.argsort(-loads) if cycles[index]]
    return loads[order], cycles[order] * (spectrum.total_cycles or cycles.sum()) / cycles.sum()


def _life(line: Line, loads: Floats, shares: Floats, spectrum: Spectrum) -> float:
    """By bisection of log10 N, as the extended rule is not linear in the cycles."""
    low, high = -3.0, 30.0
    if line.damage(loads, shares * 10**high, spectrum.rule) <= spectrum.damage_sum:
        return math.inf
    while high - low > 1e-12:
        middle = (low + high) / 2
        failed = line.damage(loads, shares * 10**middle, spectrum.rule) > spectrum.damage_sum
        low, high = (low, middle) if failed else (middle, high)
    return 10**high
