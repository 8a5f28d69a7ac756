"""What a name brings along when an override sets it.

A case file may hold values that followed from its old name, as the case of a run folder always does. They
would hide the new name, so they give way to it.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from hubshape.case.keys.file import read_case_file
from hubshape.case.keys.schema import VARY, CaseFile, flatten
from hubshape.case.keys.template import is_resolved
from hubshape.geometry.errors import InputError
from hubshape.materials.catalogue import conditions

Resolve = Callable[[CaseFile], Mapping[str, Any]]
"""Gives every value of a case by dotted key, with its defaults, and with a digest for each table."""


class _Dependents(NamedTuple):
    """The keys whose defaults depend on a name."""

    constants: tuple[str, ...] = ()
    """The name stands for these."""
    defaults: tuple[str, ...] = ()
    """These follow from it further. In a file that the user wrote, they are meant as they stand."""


_SEARCHED = ("joining.stroke", "joining.volume_ratio", "shaft.blank_diameter", "joining.wedge_travel")
_PRESS = (*_SEARCHED, "tool.free_length_above")
_LOBES = ("bore.lobes", "bore.eccentricity", "bore.f2_f1", "bore.f3_f2")
_ELASTIC = ("youngs_modulus", "poisson_ratio", "thermal_expansion")
_STEEL = (*_ELASTIC, "yield_strength", "tensile_strength", "flow_curve")
_DEPENDENTS = {
    "shaft.material": _Dependents(tuple(f"shaft.{key}" for key in _STEEL), ("target.pressure",)),
    "hub.material": _Dependents(tuple(f"hub.{key}" for key in _STEEL), ("target.pressure",)),
    "bore.profile": _Dependents(_LOBES, (*_PRESS, "target.edge_ratio")),
    "bore.section": _Dependents(("bore.lobes",), (*_PRESS, "target.edge_ratio")),
    "optimizer.schedule": _Dependents((), ("optimizer.strategy", "optimizer.max_simulations", *_SEARCHED)),
    "optimizer.strategy": _Dependents((), ("optimizer.max_simulations", *_SEARCHED)),
    "optimizer.objective": _Dependents((), ("optimizer.max_simulations", "optimizer.min_curvature_radius")),
}


def read_overridden(path: Path, overrides: Mapping[str, Any], resolve: Resolve) -> tuple[CaseFile, list[str]]:
    """The keys of a file with its overrides, and warnings about own values of the file that a name meets."""
    settings = read_case_file(path, overrides)
    if not _DEPENDENTS.keys() & overrides.keys():
        return settings, []
    file = _FileValues(path, overrides, resolve)
    dropped: dict[str, None] = {}
    warnings = []
    for name in file.changed_names():
        constants, defaults = ([key for key in keys if file.holds(key)] for keys in _DEPENDENTS[name])
        own = [key for key in constants if not file.is_default(key)]
        replaced = [key for key in own if _belongs_to_old_steel(key, name, file.stated.get(name), overrides)]
        kept = [key for key in own if key not in replaced]
        dropped |= dict.fromkeys(key for key in constants if key not in kept)
        if is_resolved(path):
            free = [key for key in defaults if _may_follow(key, settings)]
            dropped |= dict.fromkeys(filter(file.is_default, free))
        if replaced:
            warnings.append(f"{name} is set, and takes the place of the case's own {', '.join(replaced)}")
        if kept:
            warnings.append(f"{name} is set, but does not change the case's own {', '.join(kept)}")
    settings = read_case_file(path, {**dropped, **overrides})
    if not any(key.startswith(VARY) for key in overrides):
        # The bounds of a key that follows the new name follow it too.
        for key in dropped:
            settings.optimizer.vary.pop(key, None)
    return settings, warnings


def _may_follow(key: str, settings: CaseFile) -> bool:
    """False for a value of a resolved case that must stay, even if it equals its default."""
    if key in _PRESS:
        # A contour gives its pressure only in the press that it was shaped for.
        return settings.bore.contour is None
    # A target is the user's choice, but for Lamé's pressure, and for a pair of ratios, which needs lobes.
    if key == "target.pressure":
        return settings.joining.interference is not None
    return key != "target.edge_ratio" or isinstance(settings.target.edge_ratio, list)


def _belongs_to_old_steel(key: str, name: str, old: str | None, overrides: Mapping[str, Any]) -> bool:
    """Whether a user's own value describes the steel that the file names, and a known one replaces that."""
    if not name.endswith(".material") or old is None or not conditions(overrides[name]):
        return False
    # A modulus beside a known steel is a choice for any steel. A strength is that of one steel only.
    return not (conditions(old) and key.endswith(_ELASTIC))


class _FileValues:
    """What a case file says without the overrides that set a name."""

    def __init__(self, path: Path, overrides: Mapping[str, Any], resolve: Resolve) -> None:
        self._path, self._overrides, self._resolve = path, overrides, resolve
        self.stated: dict[str, Any] = {}
        self._resolved: Mapping[str, Any] = {}
        self._completion: Mapping[str, Any] = {}
        # The file may be a whole case only with the other overrides.
        for self._completion in ({}, {key: overrides[key] for key in overrides.keys() - _DEPENDENTS.keys()}):
            with suppress(InputError):
                given = read_case_file(path, self._completion)
                self.stated = flatten(given.model_dump(exclude_unset=True, exclude_none=True))
                self._resolved = resolve(given)
                break

    def changed_names(self) -> Iterator[str]:
        """The keys of the names to which an override gives another value than the file does."""
        for name in _DEPENDENTS:
            if name in self._overrides and self._overrides[name] != self.stated.get(name):
                yield name

    def holds(self, key: str) -> bool:
        """Whether the file gives the key, and no override does."""
        return key in self.stated and key not in self._overrides

    def is_default(self, key: str) -> bool:
        """Whether the key would have the same value if the file left it out."""
        try:
            without = self._resolve(read_case_file(self._path, {**self._completion, key: None}))
        except InputError:
            return False
        return key in self._resolved and without.get(key) == self._resolved[key]
