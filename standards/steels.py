"""The strengths of a shaft's steel after DIN 743."""

import difflib
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from hubshape.materials.catalogue import Grade, conditions, known_names
from hubshape.materials.din743 import SIZE_CURVES, TABLE_EDITION, UNALLOYED, Group, size_factors, steel_rows
from hubshape.materials.families import ALUMINIUM, STEEL
from hubshape.standards.errors import RangeError
from hubshape.standards.inputs import Inputs, bundled_rows, described
from hubshape.standards.quantities import (
    Size,
    StressLimit,
)
from hubshape.standards.worksheet import Worksheet

LoadType = Literal["axial", "bending", "torsion"]
FATIGUE_RATIOS: dict[LoadType, float] = {"axial": 0.4, "bending": 0.5, "torsion": 0.3}
"""The fully reversed fatigue limit over the tensile strength."""


class Steel(Inputs):
    """The shaft's steel: one of the table, or your own by group and strengths."""

    name: str | None = described("A named steel, such as S355J2, 16MnCr5, C45E, C45+N or 42CrMo4.", None)
    group: Group | None = described(", ".join(f'"{group}"' for group in SIZE_CURVES) + ".", None)
    tensile_strength: StressLimit | None = described("In MPa, at the group's reference diameter.", None)
    yield_strength: StressLimit | None = described("In MPa, at the group's reference diameter.", None)
    axial_fatigue_limit: StressLimit | None = described(
        "Fully reversed, in MPa. Left out: the table's; with a tensile strength of your own, 0.4 times it.",
        None,
    )
    bending_fatigue_limit: StressLimit | None = described("Likewise, or 0.5 times.", None)
    torsion_fatigue_limit: StressLimit | None = described("Likewise, or 0.3 times.", None)
    effective_diameter: Size | None = described(
        "That governs the heat treatment, such as the blank's, in mm. Left out: the notch's largest.", None
    )
    measured_on_part: bool = described("The strengths are the part's own, so that K1 = 1.", False)
    temperature: Annotated[float, Field(ge=-40, le=150)] = described(
        "In service, in °C. The method holds from -40 to 150.", 20.0
    )


@dataclass(frozen=True)
class PartStrengths:
    """Those of the part, with the technological size factor applied, in MPa."""

    tensile: float
    yielding: float
    fatigue: dict[LoadType, float]


def part_strengths(sheet: Worksheet, steel: Steel, largest_diameter: float) -> PartStrengths:
    """The strengths in a part whose largest diameter (mm) is known."""
    diameter = steel.effective_diameter or largest_diameter
    grade = _grade(sheet, steel) if steel.name is not None else None
    row = steel_rows()[grade.name.partition("+")[0]] if grade and grade.group else {}
    # A source other than DIN 743 gives the strengths at each size itself, so they need no size factor.
    listed = grade and (grade.steps[0] if row else grade.strengths(diameter))
    group = steel.group or row.get("group")
    tensile = steel.tensile_strength or (listed and listed.tensile)
    yielding = steel.yield_strength or (listed and listed.yielding)
    if not ((group or grade) and tensile and yielding):
        raise RangeError("give steel.name, or steel.group, steel.tensile_strength and steel.yield_strength")
    if yielding > tensile:
        raise RangeError(
            f"steel.yield_strength ({yielding:g} MPa) exceeds the tensile strength ({tensile:g} MPa)"
        )
    from_table = not (steel.tensile_strength and steel.yield_strength)
    sheet.put("steel_edition", "strengths of the steel", grade.source if grade and from_table else "as given")
    if from_table and row:
        _warn_of_later_edition(sheet, steel, row)
    if diameter > 500:
        raise RangeError(
            f"the effective diameter is {diameter:g} mm, but DIN 743's size factor ends at 500 mm"
        )
    if diameter < largest_diameter:
        sheet.warn(
            "steel.effective_diameter is below the notch's largest diameter, which overrates the steel"
        )
    sheet.put("effective_diameter", "effective diameter d_eff", diameter, "mm")
    k1b, k1s = size_factors(group, diameter) if group and not steel.measured_on_part else (1.0, 1.0)
    sheet.put("tensile_size_factor", "technological size factor K1B", k1b)
    sheet.put("yield_size_factor", "technological size factor K1S", k1s)
    sheet.put("tensile_strength", "tensile strength σ_B(d)", k1b * tensile, "MPa")
    sheet.put("yield_strength", "yield strength σ_S(d)", k1s * yielding, "MPa")
    if k1b * tensile > 2000:
        raise RangeError("steel.tensile_strength is over 2000 MPa in the part, where DIN 743's charts end")
    fatigue = {}
    for load, ratio in FATIGUE_RATIOS.items():
        column = f"fatigue_limit_{'tension_compression' if load == 'axial' else load}_MPa"
        usual = ratio * tensile if steel.tensile_strength or not row else float(row[column])
        fatigue[load] = k1b * (getattr(steel, f"{load}_fatigue_limit") or usual)
        if fatigue[load] >= k1b * tensile:
            raise RangeError(f"steel.{load}_fatigue_limit must be below the tensile strength")
    return PartStrengths(k1b * tensile, k1s * yielding, fatigue)


def _grade(sheet: Worksheet, steel: Steel) -> Grade:
    """Without a condition, a name means that of the standard's table; else the softest."""
    if not (found := conditions(str(steel.name))):
        known = {name.lower(): name for name in known_names()}
        nearest = difflib.get_close_matches(str(steel.name).lower().replace(" ", ""), known, n=3)
        names = ", ".join(known[near] for near in nearest) or ", ".join(
            known[name] for name in known if "+" not in name
        )
        raise RangeError(
            f"unknown steel.name {steel.name!r}; the {'nearest' if nearest else 'known'} are {names}"
        )
    grade = next((grade for grade in found if grade.group), found[0])
    if grade.family is ALUMINIUM:
        raise RangeError(f"{grade.name} is an aluminium alloy, and DIN 743 holds only for steel")
    name, is_listed = grade.name.partition("+")[0], not (steel.tensile_strength and steel.yield_strength)
    if grade.group is None:
        kind = "" if grade.family is STEEL else f", which has no {grade.family.name}"
        sheet.warn(f"{grade} is not in the table of DIN 743{kind}; its fatigue limits follow from R_m")
    elif name in UNALLOYED and "+" not in str(steel.name) and is_listed:
        sheet.warn(
            f"{name} is taken as quenched and tempered ({name}+QT); "
            "normalised or untreated it is weaker, and needs strengths of your own"
        )
    return grade


def _warn_of_later_edition(sheet: Worksheet, steel: Steel, row: dict[str, str]) -> None:
    """If a strength is taken from the table's ``row``, and the edition of 2024 has a lower one."""
    later = {each["name"]: each for each in bundled_rows("din743_steels_2024.csv")}.get(row["name"], row)
    lower = {
        key: (row[f"{key}_MPa"], later[f"{key}_MPa"])
        for key in ("tensile_strength", "yield_strength")
        if getattr(steel, key) is None and float(later[f"{key}_MPa"]) < float(row[f"{key}_MPa"])
    }
    if lower:
        taken = " and ".join(f"a {key.replace('_', ' ')} of {old} MPa" for key, (old, _) in lower.items())
        settings = " and ".join(f"steel.{key} = {new}" for key, (_, new) in lower.items())
        sheet.warn(
            f"{row['name']} has {taken} from {TABLE_EDITION}; the edition of 2024 is reported to give less, "
            f"which lowers the safety. To go by that edition, set {settings}"
        )
