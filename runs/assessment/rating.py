"""The rating: the least load at which the joint fails in any way, and what that figure rests on."""

import math
from collections.abc import Iterator
from typing import Any

from hubshape.case.keys.defaults import PUBLISHED_DIAMETER
from hubshape.case.keys.materials import TESTED_STEEL, family_of
from hubshape.case.processes.records import ByStandard
from hubshape.case.resolved.case import Case
from hubshape.case.resolved.fatigue_limits import shaft_share
from hubshape.fem.service.setup import ServiceSetup
from hubshape.materials.catalogue import find_grade
from hubshape.materials.families import ALUMINIUM
from hubshape.postprocess.fatigue.assessment import Capacity, Peak
from hubshape.runs.assessment.endurance import CRACKS, STEEPEST, TOLERANCE, Judge, Limit, find_limit
from hubshape.runs.store.assessment_records import MODES, LoadRating, Mode

Solved = dict[float, dict[str, Peak] | None]
"""What a `Judge` has found so far, by the factor on the load."""

_SIZE_RANGE = 1.5
"""A diameter within this factor of the tested one counts as tested."""
THIN_HUB = 1.7
"""Outer over bore diameter. It lies halfway between the tested hubs that lasted and those that broke."""
_STEEL_MODULI = 170e3, 230e3
"""In MPa."""


def mode_factors(
    judge: Judge,
    solved: Solved,
    cracks: Limit | None,
    capacity: Capacity,
    setup: ServiceSetup,
    tolerance: float = TOLERANCE,
) -> dict[Mode, float]:
    """How many times the load of ``setup`` each mode takes, from the limit of the ``cracks`` downward.

    A mode of the cycles is left out if it lies above that limit. ``capacity`` is the new joint's.
    """
    found = list(static_factors(capacity, setup).items())
    gives_way: Mode = "yield" if capacity.slip_torque is None else "slip"
    if cracks is None:
        shares = solved[min(solved)]
        found.append((_worst(shares) if shares else gives_way, 0.0))
    else:
        found.append((gives_way if cracks.gives_way else _worst(cracks.shares), cracks.factor))
        others: tuple[Mode, ...] = ("neck", "yield")
        for mode in others:
            if cracks.shares[mode].max * max(cracks.factor / cracks.solved, 1.0) ** STEEPEST > 1:
                limit = find_limit(judge, [mode], cracks.solved, tolerance)
                if limit is None or not limit.gives_way:
                    found.append((mode, limit.factor if limit else 0.0))
    # Of two causes of one mode, the lesser stays.
    return dict(sorted(found, key=lambda each: -each[1]))


def static_factors(capacity: Capacity, setup: ServiceSetup) -> dict[Mode, float]:
    """How many times the torque of ``setup`` a new joint with this ``capacity`` takes in each mode."""
    torque = max(map(abs, setup.torque))
    return {mode: static / torque for mode, static in _static_torques(capacity) if torque}


def with_standard(
    factors: dict[Mode, float], standard: ByStandard, capacity: Capacity, case: Case
) -> dict[Mode, float]:
    """The lesser of the ``factors`` and a ``standard``'s. Friction then has to carry the resultant moment."""
    if not standard.factors:
        return factors
    moment = math.hypot(max(map(abs, case.service().torque)), case.settings.load.bending_moment or 0.0)
    found: list[tuple[Any, float]] = [*factors.items(), *standard.factors.items()]
    found += [(mode, static / moment) for mode, static in _static_torques(capacity)]
    return dict(sorted(found, key=lambda each: -each[1]))


def _static_torques(capacity: Capacity) -> Iterator[tuple[Mode, float]]:
    """Of the new joint, in N·m. A twist that is kept just before the joint slides is the start of that."""
    slip, twist = capacity.slip_torque, capacity.set_torque
    if slip is not None:
        yield "slip", max(twist if twist is not None and (1 - TOLERANCE) * slip < twist < slip else slip, 0.0)
    if twist is not None:
        yield "yield", max(twist, 0.0)


def _worst(shares: dict[str, Peak]) -> Mode:
    return "hub" if max(CRACKS, key=lambda mode: shares[mode].max) == "hub" else "shaft"


def load_rating(factors: dict[Mode, float], case: Case) -> LoadRating:
    """From the `mode_factors` under the case's load."""
    mode, bending = min(factors, key=factors.__getitem__), case.settings.load.bending_moment or 0.0
    torque = max(map(abs, case.service().torque))
    return LoadRating(
        torque=factors[mode] * torque,
        bending_moment=factors[mode] * bending,
        mode=mode,
        safety=factors[mode],
        modes={
            **dict.fromkeys(MODES),
            **{each: factor * (torque or bending) for each, factor in factors.items()},
        },
        untested=list(_untested(case)) if case.fatigue_limits() else [],
    )


def _untested(case: Case) -> Iterator[str]:
    """The shaft's limits are fitted to the tests of the joints A-4 and U-2."""
    setup, steel, diameter = case.service(), case.setup.shaft_material, case.settings.bore.diameter
    tested = find_grade(TESTED_STEEL, "shaft")
    assert tested is not None
    if (steel.youngs_modulus, steel.yield_strength) != (tested.youngs_modulus, tested.steps[0].yielding):
        yield "a shaft of another material"
    if case.settings.shaft.inner_diameter:
        yield "a hollow shaft"
    if not case.bore.lobes:
        yield "a round bore"
    if diameter and not 1 / _SIZE_RANGE <= diameter / PUBLISHED_DIAMETER <= _SIZE_RANGE:
        yield f"a diameter of {diameter:g} mm"
    if setup.torque[0] * setup.torque[1]:
        yield "a torque that does not pulsate from 0"
    if setup.bending_moment:
        yield "bending"


def rating_warnings(rating: LoadRating, case: Case) -> Iterator[str]:
    """Where the joint is not safe, and where its limits are borrowed from another material."""
    load = case.settings.load
    if rating.safety < 1:
        yield f"the safety is only {rating.safety:.2f}: above {rating}, {MODES[rating.mode]}"
    if case.fatigue_limits() is None:
        return
    if rating.untested and load.fs_limit is None:
        yield (
            f"the shaft's limits come from tests of two lobed joints, of {PUBLISHED_DIAMETER:g} mm in "
            f"{TESTED_STEEL} under pulsating torque. They were not tested for: {'; '.join(rating.untested)}"
        )
    if (share := shaft_share(case.settings)) < 0.995 and load.fs_limit is None:
        yield f"the shaft is weaker than the tested one, so its limits are taken as {share:.0%} of that one's"
    diameter = case.settings.bore.diameter or 0.0
    if case.bore.lobes and case.forming("a lobed bore").hub_least_diameter < THIN_HUB * diameter:
        yield (
            "this lobed hub is thin. In published tests, a hardened hub of 1.4 bore diameters cracked at "
            "about half of the stress that this model allows, so do not rely on the hub's limit"
        )
    for part, material in {"shaft": case.setup.shaft_material, "hub": case.setup.hub_material}.items():
        if family_of(case.settings, part) is ALUMINIUM:
            yield f"the {part} is of aluminium, which frets badly; its limit holds for about 10⁸ cycles"
        elif not _STEEL_MODULI[0] <= material.youngs_modulus <= _STEEL_MODULI[1]:
            key = "hub_fatigue_strength" if part == "hub" else "fs_limit"
            advice = "" if getattr(load, key) else f"; name its material, or give load.{key}"
            yield f"by its modulus the {part} is not of steel, but is judged by the rules for steel{advice}"
