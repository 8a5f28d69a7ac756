"""The steels of DIN 743, and how their strength falls with the size of the part."""

import csv
import math
from functools import cache
from pathlib import Path
from typing import Literal

DATA = Path(__file__).with_name("data")
TABLE_EDITION = "DIN 743-3 before 2024"
"""That of din743_steels.csv. Its source does not give the year."""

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
SIZE_CURVES = {
    "structural": (_SLIGHT, (32, 300, 0.26, 0.75)),
    "structural_fine_grain": (_SLIGHT, (32, 300, 0.26, 0.75)),
    "nitriding": (_SLIGHT, _SLIGHT),
    "quenched_tempered": (_TEMPERED, (16, 300, 0.34, 0.57)),
    "case_hardening_CrNiMo": (_TEMPERED, _TEMPERED),
    "case_hardening": (_CASE, _CASE),
}

# The table has the names of 1991 for the unalloyed steels. The grades of S355 differ only in toughness.
UNALLOYED = {f"C{carbon}": f"1C{carbon}" for carbon in (22, 25, 30, 35, 40, 45, 50, 60)}
UNALLOYED |= {"C22E": "2C22", "C45E": "2C45"}
OTHER_NAMES = UNALLOYED | dict.fromkeys(["S355", "S355JR", "S355J2"], "S355J0")


@cache
def steel_rows() -> dict[str, dict[str, str]]:
    """The table's rows, by each name that they have."""
    with (DATA / "din743_steels.csv").open(encoding="utf-8", newline="") as file:
        rows = {row["name"]: row for row in csv.DictReader(file)}
    return rows | {other: rows[name] for other, name in OTHER_NAMES.items()}


def size_factors(group: str, diameter: float) -> tuple[float, float]:
    """K1 of the tensile and of the yield strength, at an effective ``diameter`` in mm."""
    tensile, yielding = (
        beyond if diameter >= last else 1 - slope * math.log10(max(diameter, first) / first)
        for first, last, slope, beyond in SIZE_CURVES[group]
    )
    return tensile, yielding
