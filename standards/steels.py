"""The steels of DIN 743, and how their strength falls with the size of the part."""

import difflib
import math
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from hubshape.standards.errors import RangeError
from hubshape.standards.inputs import Inputs, bundled_rows, described
from hubshape.standards.quantities import (
    Size,
    StressLimit,
)
from hubshape.standards.worksheet import Worksheet

LoadType = Literal["axial", "bending", "torsion"]
Group = Literal[
    "structural",
    "structural_fine_grain",
    "case_hardening",
    "case_hardening_CrNiMo",
    "nitriding",
    "quenched_tempered",
]

# K1 as (first diameter, last diameter, slope, value beyond), for tensile and for yield strength.
_SLIGHT, _TEMPERED, _CASE = (100, 300, 0.23, 0.89), (16, 300, 0.26, 0.67), (16, 150, 0.41, 0.60)
_SIZE_CURVES = {
    "structural": (_SLIGHT, (32, 300, 0.26, 0.75)),
    "structural_fine_grain": (_SLIGHT, (32, 300, 0.26, 0.75)),
    "nitriding": (_SLIGHT, _SLIGHT),
    "quenched_tempered": (_TEMPERED, (16, 300, 0.34, 0.57)),
    "case_hardening_CrNiMo": (_TEMPERED, _TEMPERED),
    "case_hardening": (_CASE, _CASE),
}
FATIGUE_RATIOS: dict[LoadType, float] = {"axial": 0.4, "bending": 0.5, "torsion": 0.3}
"""The fully reversed fatigue limit over the tensile strength."""

# The table has the names of 1991 for the unalloyed steels. The grades of S355 differ only in toughness.
_UNALLOYED = {f"C{carbon}": f"1C{carbon}" for carbon in (22, 25, 30, 35, 40, 45, 50, 60)}
_UNALLOYED |= {"C22E": "2C22", "C45E": "2C45"}
_OTHER_NAMES = {name + state: row for name, row in _UNALLOYED.items() for state in ("", "+QT")}
_OTHER_NAMES |= {"S355JR": "S355J0", "S355J2": "S355J0"}

TABLE_EDITION = "DIN 743-3 before 2024"
"""That of din743_steels.csv. Its source does not give the year."""


class Steel(Inputs):
    """The shaft's steel: one of the table, or your own by group and strengths."""

    name: str | None = described("Of the table, such as S355J2, 16MnCr5, C45E or 42CrMo4.", None)
    group: Group | None = described(", ".join(f'"{group}"' for group in _SIZE_CURVES) + ".", None)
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
class Strengths:
    """Those of the part, with the technological size factor applied, in MPa."""

    tensile: float
    yielding: float
    fatigue: dict[LoadType, float]


def part_strengths(sheet: Worksheet, steel: Steel, largest_diameter: float) -> Strengths:
    """The strengths in a part whose largest diameter (mm) is known."""
    row = _row(sheet, steel) if steel.name is not None else {}
    group = steel.group or row.get("group")
    tensile = steel.tensile_strength or float(row.get("tensile_strength_MPa", 0))
    yielding = steel.yield_strength or float(row.get("yield_strength_MPa", 0))
    if not (group and tensile and yielding):
        raise RangeError("give steel.name, or steel.group, steel.tensile_strength and steel.yield_strength")
    if yielding > tensile:
        raise RangeError(
            f"steel.yield_strength ({yielding:g} MPa) exceeds the tensile strength ({tensile:g} MPa)"
        )
    from_table = not (steel.tensile_strength and steel.yield_strength)
    sheet.put("steel_edition", "strengths of the steel", TABLE_EDITION if from_table else "as given")
    if from_table:
        _warn_of_later_edition(sheet, steel, row)
    diameter = steel.effective_diameter or largest_diameter
    if diameter > 500:
        raise RangeError(
            f"the effective diameter is {diameter:g} mm, but DIN 743's size factor ends at 500 mm"
        )
    if diameter < largest_diameter:
        sheet.warn(
            "steel.effective_diameter is below the notch's largest diameter, which overrates the steel"
        )
    sheet.put("effective_diameter", "effective diameter d_eff", diameter, "mm")
    k1b, k1s = (1.0 if steel.measured_on_part else _size_factor(diameter, *c) for c in _SIZE_CURVES[group])
    sheet.put("tensile_size_factor", "technological size factor K1B", k1b)
    sheet.put("yield_size_factor", "technological size factor K1S", k1s)
    sheet.put("tensile_strength", "tensile strength σ_B(d)", k1b * tensile, "MPa")
    sheet.put("yield_strength", "yield strength σ_S(d)", k1s * yielding, "MPa")
    if k1b * tensile > 2000:
        raise RangeError("steel.tensile_strength is over 2000 MPa in the part, where DIN 743's charts end")
    fatigue = {}
    for load, ratio in FATIGUE_RATIOS.items():
        column = f"fatigue_limit_{'tension_compression' if load == 'axial' else load}_MPa"
        usual = ratio * tensile if steel.tensile_strength else float(row[column])
        fatigue[load] = k1b * (getattr(steel, f"{load}_fatigue_limit") or usual)
        if fatigue[load] >= k1b * tensile:
            raise RangeError(f"steel.{load}_fatigue_limit must be below the tensile strength")
    return Strengths(k1b * tensile, k1s * yielding, fatigue)


def _row(sheet: Worksheet, steel: Steel) -> dict[str, str]:
    rows = {row["name"]: row for row in bundled_rows("din743_steels.csv")}
    rows |= {other: rows[name] for other, name in _OTHER_NAMES.items()}
    known, wanted = {name.lower(): name for name in rows}, str(steel.name).lower().replace(" ", "")
    if wanted not in known:
        nearest = difflib.get_close_matches(wanted, known, n=3)
        names = ", ".join(known[near] for near in nearest or known)
        raise RangeError(
            f"unknown steel.name {steel.name!r}; the {'nearest' if nearest else 'known'} are {names}"
        )
    name = known[wanted]
    if name in _UNALLOYED and not (steel.tensile_strength and steel.yield_strength):
        sheet.warn(
            f"{name} is taken as quenched and tempered ({name}+QT); "
            "normalised or untreated it is weaker, and needs strengths of your own"
        )
    return rows[name]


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


def _size_factor(diameter: float, first: float, last: float, slope: float, beyond: float) -> float:
    return beyond if diameter >= last else 1 - slope * math.log10(max(diameter, first) / first)
