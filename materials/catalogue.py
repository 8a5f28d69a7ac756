"""The materials that a case or a check can name."""

import re
import tomllib
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from hubshape.materials.din743 import DATA, TABLE_EDITION, size_factors, steel_rows
from hubshape.materials.families import FAMILIES, STEEL, Family

# For each group of DIN 743: the suffix of the name, and the condition in which the table has its steels.
_CONDITIONS = {
    "structural": ("", "as rolled"),
    "structural_fine_grain": ("", "normalised"),
    "case_hardening": ("+Q", "blank hardened"),
    "case_hardening_CrNiMo": ("+Q", "blank hardened"),
    "nitriding": ("+QT", "quenched and tempered"),
    "quenched_tempered": ("+QT", "quenched and tempered"),
}


class Strengths(NamedTuple):
    """R_p0.2 and R_m, in MPa."""

    yielding: float
    tensile: float

    def with_yield(self, yielding: float) -> "Strengths":
        """Of a batch that yields at another stress. The estimate of R_m errs on the low side."""
        tensile = min(self.tensile * yielding / self.yielding, self.tensile + yielding - self.yielding)
        return Strengths(yielding, tensile)


@dataclass(frozen=True)
class Grade:
    """A material in one condition."""

    name: str
    condition: str
    source: str
    family: Family
    youngs_modulus: float
    """In MPa."""
    steps: tuple[Strengths, ...]
    up_to: tuple[float, ...] = ()
    """The largest diameter of each of the ``steps``, in mm; empty if the source gives none."""
    group: str | None = None
    """That of a steel of DIN 743, whose size factor takes the place of the steps."""
    flow_curve: Path | None = None
    """A measured one."""

    def strengths(self, diameter: float) -> Strengths:
        """In a bar of this ``diameter`` (mm). Past the source's largest, they are those of that."""
        yielding, tensile = self.steps[min(bisect_left(self.up_to, diameter), len(self.steps) - 1)]
        of_tensile, of_yield = size_factors(self.group, diameter) if self.group else (1.0, 1.0)
        return Strengths(yielding * of_yield, tensile * of_tensile)

    def __str__(self) -> str:
        return f"{self.name} ({self.condition}; {self.source})"


def conditions(name: str) -> list[Grade]:
    """All that a name may mean, the softest first; none if it is unknown. Case and blanks do not count."""
    found = (grade for names, grade in _entries() if _plain(name) in map(_plain, names))
    return sorted(found, key=lambda grade: grade.steps[0])


def find_grade(name: str, part: str) -> Grade | None:
    """Without a condition, a name means the softest one for a "shaft", which is to flow.

    For a "hub" it means that of DIN 743, or else the strongest.
    """
    found = conditions(name)
    if part == "hub":
        found = [grade for grade in found if grade.group] or found[::-1]
    return found[0] if found else None


def grades() -> list[Grade]:
    """The whole list."""
    return [grade for _, grade in _entries()]


def known_names() -> list[str]:
    """With and without their conditions."""
    return list(dict.fromkeys(name for names, _ in _entries() for name in names))


@cache
def _entries() -> list[tuple[list[str], Grade]]:
    """Each grade with the names that it answers to."""
    listed = tomllib.loads((DATA / "materials.toml").read_text(encoding="utf-8"))
    found = [(_listed(name, keys), keys.get("other_names", [])) for name, keys in listed.items()]
    found += [(grade, []) for grade in _of_din_743()]
    return [([re.split(r"\+|-hardened", grade.name)[0], grade.name, *more], grade) for grade, more in found]


def _listed(name: str, keys: dict[str, Any]) -> Grade:
    family, sized = FAMILIES[keys.get("family", STEEL.name)], "up_to" in keys
    columns = (keys[key] if sized else [keys[key]] for key in ("yield_strength", "tensile_strength"))
    return Grade(
        name,
        keys["condition"],
        keys["source"],
        family,
        keys.get("youngs_modulus", family.youngs_modulus),
        tuple(map(Strengths, *columns)),
        tuple(keys.get("up_to", ())),
        flow_curve=DATA / keys["flow_curve"] if "flow_curve" in keys else None,
    )


def _of_din_743() -> Iterator[Grade]:
    for name, row in steel_rows().items():
        suffix, condition = _CONDITIONS[row["group"]]
        steps = (Strengths(float(row["yield_strength_MPa"]), float(row["tensile_strength_MPa"])),)
        yield Grade(
            name + suffix, condition, TABLE_EDITION, STEEL, STEEL.youngs_modulus, steps, group=row["group"]
        )


def _plain(name: str) -> str:
    return name.lower().replace(" ", "")
