"""What a case asks of `design`: the keys to search, their bounds, and what is assumed of their effects."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import minimize

from hubshape.case.keys.defaults import can_limit_hub
from hubshape.case.keys.file import find_case, suggestion
from hubshape.case.keys.materials import family_of
from hubshape.case.keys.schema import DESIGN_VARY, VARY, flatten
from hubshape.case.processes.form.freedom import BLANK, STROKE, WEDGE, bearable_pressure
from hubshape.case.resolved.case import Case, load_case, read_keys
from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError
from hubshape.optimizer.bounds import LinearLimits
from hubshape.optimizer.sizing import Sizing
from hubshape.optimizer.surface_target import is_even
from hubshape.optimizer.targets import HUB_STRESS
from hubshape.runs.assessment.rating import THIN_HUB
from hubshape.runs.store.design_records import HUB_MARGIN, IN_PRESS

DIAMETER, LENGTH, OUTSIDE, PRESSURE = "bore.diameter", "hub.length", "hub.outer_diameter", "target.pressure"
MAIN_KEYS = (DIAMETER, LENGTH, OUTSIDE, PRESSURE, BLANK)
"""In the order of the features. The lengths among them count over the diameter."""
SAFETY = 1.5
_TORQUE_DENSITY = 0.03
"""About what the published joints endure, over the cube of their diameter; N·m/mm³."""
_BOUNDS = {
    "round": {LENGTH: (0.4, 1.3), OUTSIDE: (1.4, 2.6), PRESSURE: (120.0, 380.0)},
    "lobed": {LENGTH: (0.4, 1.3), OUTSIDE: (THIN_HUB, 2.6), PRESSURE: (60.0, 130.0)},
}
"""Lengths over the diameter, and MPa. The rating of a thinner lobed hub is not to be trusted."""
_EASY_LOBED = 0.4, 2.3, 60.0
"""The same three. Lobes carry a torque by their form, so they need little length and pressure."""
_WIDEST_BLANK = 0.92
"""Over the diameter. Like those bounds, it lies within what benchmarks/random_joints.py tries."""
_THINNEST_HUB = 1.1
"""Over the bore's greatest diameter."""
_EXPONENTS = {
    "shaft": (-2.5, -0.1, 0.0, 0.1, 0.0),
    "hub": (-2.5, -0.5, -1.0, 0.1, 0.0),
    "neck": (-3.0, 0.0, 0.0, 0.0, -2.0),
    "slip": (-3.0, -1.0, 0.0, -1.0, 0.0),
    "yield": (-3.0, -0.5, -0.1, 0.0, 0.0),
    "hub under load": (-0.5, -0.1, -0.8, 0.5, 0.0),
    IN_PRESS: (0.0, 0.0, -0.8, 0.5, 0.0),
}
"""How each utilisation is taken to grow with each feature, until trials show better."""
_PRESSURE_COST = 0.05
"""Beside the mass. Of two joints that weigh the same, that with less pressure is easier to make."""
_DIFFICULTY = (0.0, 0.3, -0.5, 1.0, 0.0)
"""A bore is harder to shape in a long or a thin hub, and for a high pressure."""
_SHAPES = {
    DIAMETER: "bore.section",
    LENGTH: "hub.outer_contour",
    OUTSIDE: "hub.outer_contour",
    BLANK: "shaft.blank_contour",
}
"""The tables that give a key its value."""


@dataclass(frozen=True, eq=False)
class Request:
    """The case in ``file``, with the ``overrides``."""

    file: Path
    overrides: Mapping[str, Any]
    usual: Case
    """At about the right size, with the defaults for what is left out."""
    bounds: Mapping[str, tuple[float, float]]
    """Those that the user gave."""
    keys: tuple[str, ...]
    """All that are searched."""

    @property
    def safety(self) -> float:
        return self.usual.settings.design.safety or SAFETY

    @property
    def other_keys(self) -> list[str]:
        """Those of whose effect nothing is assumed."""
        return [key for key in self.keys if key not in MAIN_KEYS]

    def sized(self, utilisation: Mapping[str, float]) -> dict[str, float]:
        """Of the modes that the dimensions must take care of. A bore's search may see to the hub itself."""
        is_held = (self.usual.target.max_hub_stress or math.inf) <= hub_limit(self.usual)
        held = IN_PRESS if is_held else None
        return {mode: share for mode, share in utilisation.items() if share > 0 and mode != held}

    def values(self, variables: Floats) -> dict[str, float]:
        """Of the searched keys, to four digits and within the user's bounds."""
        rounded = {
            key: float(f"{math.exp(each):.4g}") for key, each in zip(self.keys, variables, strict=True)
        }
        return rounded | {key: float(np.clip(rounded[key], *ends)) for key, ends in self.bounds.items()}

    def variables(self, values: Mapping[str, float]) -> Floats:
        return np.log([values[key] for key in self.keys])

    def case(self, values: Mapping[str, float]) -> Case:
        return load_case(self.file, {**self.overrides, **values})

    def mass(self, features: Floats) -> float:
        """Of the hub and of the shaft within it, in kg."""
        diameter, length, outside = np.exp(features[:3])
        shaft, hub = (family_of(self.usual.settings, part).density for part in ("shaft", "hub"))
        shaft *= 1 - min((self.usual.settings.shaft.inner_diameter or 0.0) / diameter, 1.0) ** 2
        return float(1e-9 * math.pi / 4 * diameter**3 * length * (shaft + hub * (outside**2 - 1)))

    @cached_property
    def sizing(self) -> Sizing:
        """The features of the keys that are not searched follow the diameter, unless the case gives them."""
        names, values = [*MAIN_KEYS, *self.other_keys], _numbers(self.usual)
        rates = np.array([[float(name == key) for key in self.keys] for name in names])
        features = np.log([values[name] for name in names])
        for row, name in enumerate(names):
            if name in (LENGTH, OUTSIDE, BLANK):
                features[row] -= features[0]
                rates[row] -= rates[0] * (name in self.keys or _is_given(name, self.usual.stated))
        offset, others = features - rates @ self.variables(values), (0, len(self.other_keys))
        exponents = {mode: np.pad(row, others) for mode, row in _EXPONENTS.items()}
        if not self.usual.bore.lobes:
            exponents["yield"] = exponents["slip"]
        limits = list(self._limits(offset, rates))
        rows, rooms, labels = zip(*limits, strict=True)
        return Sizing(
            offset,
            rates,
            LinearLimits(np.array(rows), np.array(rooms), list(labels)),
            lambda features: math.log(self.mass(features)) + _PRESSURE_COST * features[3],
            exponents,
            np.pad(_DIFFICULTY, others),
            np.ptp(np.log([{**self.bounds, **self._usual_bounds()}[name] for name in names]), axis=1),
        )

    def start(self) -> Floats:
        """The allowed variables that are nearest to the usual joint, at a pressure that its hub bears.

        A lobed joint starts from one that is easy to shape, since every later bore starts from its bore.
        """
        sizing, values = self.sizing, _numbers(self.usual)
        if self.usual.bore.lobes:
            length, outside, values[PRESSURE] = _EASY_LOBED
            values |= {LENGTH: length * values[DIAMETER], OUTSIDE: outside * values[DIAMETER]}
        values[PRESSURE] = min(values[PRESSURE], 0.8 * bearable_pressure(self.usual.forming("design")))
        usual, limits = self.variables(values), sizing.limits
        found = minimize(
            lambda variables: np.sum((sizing.rates @ (variables - usual)) ** 2),
            usual,
            method="SLSQP",
            constraints={"type": "ineq", "fun": lambda variables: limits.rooms - limits.rates @ variables},
        ).x
        if (passed := limits.rates @ found - limits.rooms > 1e-4).any():
            names = " and ".join(np.array(limits.names)[passed])
            raise InputError(f"no joint lies within {DESIGN_VARY} and the given keys, because of {names}")
        return np.asarray(found)

    def _bore_ends(self) -> tuple[float, float]:
        """Its least and greatest diameter, over the nominal one."""
        shares = 2 * self.usual.bore.radii / _numbers(self.usual)[DIAMETER]
        return shares.min(), shares.max()

    def _usual_bounds(self) -> dict[str, tuple[float, float]]:
        """Of the features of the `MAIN_KEYS`."""
        diameter, widest = _numbers(self.usual)[DIAMETER], min(_WIDEST_BLANK, 0.95 * self._bore_ends()[0])
        return _BOUNDS["lobed" if self.usual.bore.lobes else "round"] | {
            DIAMETER: (diameter / 2, 2 * diameter),
            BLANK: (0.95 * widest, widest),
        }

    def _limits(self, offset: Floats, rates: Floats) -> Iterator[tuple[Floats, float, str]]:
        """Each as a row, its greatest product with the variables, and a name."""

        def between(
            key: str, row: Floats, base: float, ends: tuple[float, float], unit: str
        ) -> Iterator[Any]:
            for sign, end, name in zip((-1, 1), ends, ("lower", "upper"), strict=True):
                yield (
                    sign * row,
                    sign * (math.log(end) - base),
                    f"the {name} bound of {key} ({end:.4g}{unit})",
                )

        (least, greatest), defaults = self._bore_ends(), self._usual_bounds()
        for key, unit_row in zip(self.keys, np.eye(len(self.keys)), strict=True):
            if key in self.bounds:
                yield from between(key, unit_row, 0.0, self.bounds[key], "")
            else:
                row, unit = MAIN_KEYS.index(key), " diameters" * (key not in (DIAMETER, PRESSURE))
                yield from between(key, rates[row], offset[row], defaults[key], unit)
        yield -rates[2], offset[2] - math.log(_THINNEST_HUB * greatest), "the hub's wall"
        yield rates[4], math.log(0.99 * least) - offset[4], "the blank, which must go into the bore"


def read_request(case: str | os.PathLike[str], overrides: Mapping[str, Any]) -> Request:
    """Whatever can be refused without a simulation is refused here."""
    file = find_case(case)
    given: Any = read_keys(file, overrides)[0]
    stated = flatten(given.model_dump(exclude_unset=True, exclude_none=True))
    if given.load.torque is None:
        raise InputError(
            "design needs load.torque, such as [0, 600] for a torque that pulsates up to 600 N·m"
        )
    if given.bore.contour or given.optimizer.objective == "fatigue":
        raise InputError(
            'design shapes its own bores, so it takes no bore.contour, and no objective "fatigue"'
        )
    bounds = dict(given.design.vary or {})
    for key, (lower, upper) in bounds.items():
        if not (0 < lower < upper or (key == WEDGE and 0 == lower < upper)):
            raise InputError(f"{DESIGN_VARY} needs [lower, upper] for {key}, with 0 < {lower:g} < {upper:g}")
    # The press's setting is searched together with each bore.
    overrides = {
        **overrides,
        **{f"{VARY}.{key}": bounds.pop(key) for key in (STROKE, WEDGE) if key in bounds},
    }
    load = math.hypot(max(map(abs, given.load.torque)), given.load.bending_moment or 0.0)
    size = float(f"{((given.design.safety or SAFETY) * load / _TORQUE_DENSITY) ** (1 / 3):.3g}")
    # A profile such as "H6-26x24" has a size of its own.
    is_sized = _is_given(DIAMETER, stated) or "x" in (given.bore.profile or "")
    has_free_size = DIAMETER in bounds or not (bounds or is_sized)
    sized = {DIAMETER: float(np.clip(size, *bounds.get(DIAMETER, (4.0, 1000.0))))} if has_free_size else {}
    # The values that a file has for searched keys may not go with that size.
    sized_keys = {key: None for key in bounds if key in MAIN_KEYS} | sized
    usual = load_case(file, {**overrides, **sized_keys})
    usual.forming("design")
    # The level of a lobed bore's low track floats, and with it the hub's stress. No dimension sets that.
    if usual.bore.lobes and can_limit_hub(usual.settings) and HUB_STRESS not in stated:
        overrides[HUB_STRESS] = hub_limit(usual)
        usual = load_case(file, {**overrides, **sized_keys})
    usual.require_our_solver()
    if not usual.searches:
        raise InputError('design needs optimizer.strategy = "auto" or "learned"')
    free = [key for key in MAIN_KEYS if not _is_given(key, stated) and (key == BLANK or not bounds)]
    has_level = not (is_even(usual.target) or given.target.table)
    skipped = [DIAMETER] * (not has_free_size) + [PRESSURE] * (not has_level)
    keys = tuple(dict.fromkeys([*bounds, *(key for key in free if key not in skipped)]))
    _check_keys(keys, usual, has_level)
    request = Request(file, overrides, usual, {key: (ends[0], ends[1]) for key, ends in bounds.items()}, keys)
    request.case(request.values(request.start()))
    return request


def _check_keys(keys: tuple[str, ...], usual: Case, has_level: bool) -> None:
    values = flatten(usual.settings.model_dump())
    for key in keys:
        if key not in values:
            raise InputError(f"{DESIGN_VARY} names the unknown key {key}{suggestion(key, values)}")
        if (
            key.startswith(("load.", "design.", "tolerances.", "optimizer."))
            or not isinstance(values[key], float)
            or values[key] <= 0
        ):
            raise InputError(f"{DESIGN_VARY} cannot search {key}, which is no measure of this joint")
        if (key == PRESSURE and not has_level) or _SHAPES.get(key) in usual.tables:
            raise InputError(f"{DESIGN_VARY} cannot search {key}, since a table or the objective sets it")
    if not keys:
        raise InputError(
            f"the case gives every dimension, so there is nothing to design; name some in {DESIGN_VARY}"
        )


def hub_limit(case: Case) -> float:
    """The stress that a design allows in an elastic hub, in MPa."""
    return HUB_MARGIN * case.setup.hub_material.yield_strength


def _is_given(key: str, stated: Any) -> bool:
    return key in stated or _SHAPES.get(key) in stated


def _numbers(case: Case) -> dict[str, float]:
    return flatten(case.settings.model_dump()) | {PRESSURE: case.target.pressure}
