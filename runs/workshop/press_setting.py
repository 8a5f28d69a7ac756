"""How to set the press, and how to correct that after a batch's first part."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hubshape.case.observer import Observer
from hubshape.fem.errors import SolverError
from hubshape.fem.results import JoinedState
from hubshape.geometry.errors import InputError
from hubshape.postprocess.gauges import outer_growth
from hubshape.runs.store import simulations
from hubshape.runs.workshop.design import Workpiece

HEIGHTS = np.array([1, 3, 5, 7]) / 8
"""At which the hub's growth is measured, as shares of its length."""
_USUAL_GROWTH = 0.4, 1.6
"""A growth outside these shares of the expected one has another cause than the setting."""
_SMALL_CHANGE = 0.15
"""Of the growth. Up to this, it is about linear in the stroke."""
_FIRST_STEP, _TOLERANCE, _MOST_STEPS = 0.002, 0.003, 8
"""As a share of the blank's diameter; and of the growth."""


@dataclass(frozen=True)
class PressSetting:
    """Of the nominal joint."""

    stroke: float
    """In mm."""
    force: float
    """In N, at the end of that stroke. It is the finest mesh's, if a run has verified the bore."""
    growth: float
    """Of the hub's outer diameter in mm, as the mean at the `HEIGHTS`."""


@dataclass(frozen=True, eq=False)
class AdjustmentResult:
    """The corrected setting of the press."""

    summary: dict[str, Any]
    """``stroke`` (mm) and ``force`` (N); the ``nominal`` ones with their ``growth``; and ``warnings``."""


def press_setting(piece: Workpiece, observer: Observer) -> PressSetting:
    """A case is solved for it."""
    setup, state = piece.case.forming("a setting of the press"), piece.joined(observer)
    assert state.pressing is not None
    verified: Any = piece.search and piece.search.verified
    force = verified.figures.process.punch_force if verified else state.pressing.punch_force[-1]
    return PressSetting(float(state.pressing.punch_travel[-1]), setup.force or float(force), _growth(state))


def run_adjustment(piece: Workpiece, growth: float, observer: Observer) -> AdjustmentResult:
    """From the ``growth`` (mm) of a part that was joined at the nominal setting.

    The model finds the stroke that gives this growth. The press is set off by as much, the other way.
    """
    case, state, nominal = piece.case, piece.joined(observer), press_setting(piece, observer)
    least, most = (share * nominal.growth for share in _USUAL_GROWTH)
    if not least < growth < most:
        raise InputError(
            f"a growth of {growth:g} mm is too far from the expected {nominal.growth:.4f} mm to be set "
            "right by the press; give that of the outer diameter, in mm, and check the parts"
        )
    setup = case.process.as_run(case.setup, state)
    tried, travel = (
        [(0.0, nominal.growth)],
        np.sign(growth - nominal.growth) * _FIRST_STEP * setup.blank_diameter,
    )
    found = state
    while abs(tried[-1][1] - growth) > _TOLERANCE * growth:
        if len(tried) > _MOST_STEPS:
            raise SolverError(f"no stroke was found that gives a growth of {growth:g} mm")
        solver = simulations.make_solver(replace(setup, overtravel=travel), case.reference)
        found = solver.run(case.bore, observer.load_step)
        tried.append((travel, _growth(found)))
        (before, low), (last, high) = tried[-2:]
        secant = last + (growth - high) * (last - before) / (high - low)
        travel = last * min(max(secant / last, 0.25), 4.0)
    assert state.pressing is not None and found.pressing is not None
    corrected = {
        "stroke": nominal.stroke - float(tried[-1][0]),
        "force": nominal.force * float(2 - found.pressing.punch_force[-1] / state.pressing.punch_force[-1]),
    }
    warnings = list(piece.warnings)
    if abs(growth / nominal.growth - 1) > _SMALL_CHANGE:
        warnings.append(
            "so large a correction is rough, and makes the pressure uneven; check the parts first"
        )
    return AdjustmentResult(corrected | {"nominal": vars(nominal), "warnings": warnings})


def _growth(state: JoinedState) -> float:
    return 2 * float(np.interp(HEIGHTS * state.bore.length, *outer_growth(state.hub)).mean())
