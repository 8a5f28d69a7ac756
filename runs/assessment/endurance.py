"""The endurance limit: the load cycle is scaled until shaft or hub is just at its limit."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hubshape.case.keys.schema import LoadSection
from hubshape.fem.errors import SolverError
from hubshape.fem.service.setup import ServiceSetup
from hubshape.postprocess.fatigue.assessment import Peak
from hubshape.postprocess.fatigue.endurance import FatigueLimits
from hubshape.runs.store.assessment_records import Endurance

Judge = Callable[[float], dict[str, Peak] | None]
"""The `utilisations` under so many times the load; None if the joint gives way."""

CRACKS = ("shaft", "hub")
"""The modes that the endurance limit covers."""
TOLERANCE = 0.015
"""Of the utilisation in the last solved cycle. The rest is interpolated."""
STEEPEST = 3.0
"""A utilisation is taken to grow no faster than this power of the load."""
_MOST_CYCLES, _LARGEST_STEP, _LEAST_FACTOR = 14, math.log(3.0), 1e-3
_FITTED_WITH = ("friction", "cooling", "material_length", "kinematic_share", "kinematic_rate")


class Limit(NamedTuple):
    """So many times the load is the limit. The nearest cycle that was ``solved`` has these ``shares``."""

    factor: float
    solved: float
    shares: dict[str, Peak]
    gives_way: bool
    """Whether the joint slips or yields there, short of its limit."""


def find_limit(
    judge: Judge, modes: Sequence[str], start: float = 1.0, tolerance: float = TOLERANCE
) -> Limit | None:
    """Of the first of the ``modes`` to reach it. By secants on the logarithms, from the factor ``start``.

    None if the joint endures no load at all.
    """
    place, found, slope = math.log(start), judge(start), 0.85
    below, above, gives_way = -math.inf, math.inf, False
    last: tuple[float, float, dict[str, Peak]] | None = None
    for _ in range(_MOST_CYCLES):
        goal = -math.inf
        if found is None:
            above, gives_way = place, True
        else:
            excess = math.log(max(*(found[mode].max for mode in modes), 1e-9))
            if last:
                slope = float(np.clip((excess - last[1]) / (place - last[0]), 0.1, STEEPEST))
            last, goal = (place, excess, found), place - excess / slope
            if abs(excess) <= tolerance and below <= goal <= above:
                return Limit(math.exp(goal), math.exp(place), found, gives_way=False)
            below, above, gives_way = (place, above, gives_way) if excess < 0 else (below, place, False)
        if last and above - below <= 2 * TOLERANCE:
            return Limit(math.exp(below), math.exp(last[0]), last[2], gives_way)
        if math.isfinite(above - below) and not below < goal < above:
            goal = (below + above) / 2
        place = float(np.clip(goal, place - _LARGEST_STEP, place + _LARGEST_STEP))
        if place < math.log(_LEAST_FACTOR):
            return None
        found = judge(math.exp(place))
    raise SolverError(f"the endurance limit was not found within {_MOST_CYCLES} load levels")


def few_steps(setup: ServiceSetup) -> ServiceSetup:
    """The same cycle in as few load steps as its extremes need. The slip's path would need more."""
    return replace(setup, steps=min(setup.steps, 12 if setup.bending_moment else 4))


def endurance_figures(limit: Limit, setup: ServiceSetup, limits: FatigueLimits, preset: str) -> Endurance:
    """From the ``limit`` of the `CRACKS` under the load of ``setup``."""
    factor, _, found, gives_way = limit
    site = found["hub" if (in_hub := found["hub"].max > found["shaft"].max) else "shaft"]
    return Endurance(
        torque=factor * max(map(abs, setup.torque)),
        bending_moment=factor * setup.bending_moment,
        site="hub" if in_hub else "shaft",
        z=site.z,
        phi=site.phi,
        gives_way=gives_way,
        utilisation={name: float(each.max) for name, each in found.items() if name != "yield"},
        limits=limits,
        preset=preset,
    )


def endurance_warnings(endurance: Endurance | None, load: LoadSection) -> Iterator[str]:
    """Where the prediction leaves what its limits were fixed for."""
    if endurance is None:
        yield "there is no endurance limit: the joint gives way or is past a fatigue limit under any load"
        return
    if endurance.gives_way:
        yield "the run-in joint gives way before it cracks in seat or hub, and endurance.torque is that load"
    usual = LoadSection()
    changed = [f"load.{key}" for key in _FITTED_WITH if getattr(load, key) != getattr(usual, key)]
    if changed and load.fs_limit is None:
        yield f"the shaft's limit was fitted with the default of {', '.join(changed)}; give load.fs_limit"
