"""The flow curve in an input file of Abaqus or CalculiX."""

import re
from pathlib import Path
from typing import NamedTuple

from hubshape.formats.tables.decks import DeckPoint, deck_grid, deck_number, only_one
from hubshape.formats.tables.layout import Grid
from hubshape.geometry.errors import InputError

MARK = re.compile(r"^[ \t]*\*(?:plastic|material|elastic)[ \t]*(?:,|$)", re.IGNORECASE | re.MULTILINE)

_UNUSED = ("RATEDEPENDENT", "POTENTIAL", "CYCLICHARDENING", "CREEP", "DAMAGEINITIATION")


class _Keyword(NamedTuple):
    line: int
    material: str
    name: str
    options: dict[str, str]
    rows: list[tuple[int, list[str]]]


def flow_grid(text: str, path: Path) -> Grid:
    """The table under ``*PLASTIC``: stress, plastic strain and temperature."""
    keywords = _keywords(text)
    plastic = [keyword for keyword in keywords if keyword.name == "PLASTIC"]
    # A material has one table for each strain rate.
    tables = {
        (k.material, "" if "RATE" in k.options else k.line): k.material or f"line {k.line}" for k in plastic
    }
    only_one(list(tables.values()), "material with *PLASTIC", path)
    own = {keyword.name: keyword for keyword in keywords if keyword.material == plastic[0].material}
    points = []
    for keyword in plastic:
        for option, value in keyword.options.items():
            if option not in ("RATE", "EXTRAPOLATION") and (option, value) != ("HARDENING", "ISOTROPIC"):
                raise InputError(
                    f"{path}, line {keyword.line}: *PLASTIC with {option}{'=' * bool(value)}{value} is not "
                    "read; give a plain table of isotropic hardening"
                )
        rate = deck_number(keyword.options.get("RATE", ""), keyword.line, path)
        for line, fields in keyword.rows:
            stress, strain, temperature, *more = (deck_number(f, line, path) for f in [*fields, "", ""])
            if any(more):
                raise InputError(f"{path}, line {line}: has more than stress, plastic strain and temperature")
            points.append(DeckPoint(line, strain, stress, temperature, rate))
    elastic = own["ELASTIC"].rows[:1] if "ELASTIC" in own else []
    modulus = next(
        (deck_number(fields[0], line, path) for line, fields in elastic if "<" not in fields[0]), 0
    )
    notes = [
        f"the keyword in line {own[name].line} is not used, only *PLASTIC" for name in _UNUSED if name in own
    ]
    if plastic[0].options.get("EXTRAPOLATION") == "LINEAR":
        notes.append("EXTRAPOLATION=LINEAR is not used: past its last point the stress is constant")
    return deck_grid(points, modulus, path, notes=notes)


def _keywords(text: str) -> list[_Keyword]:
    keywords: list[_Keyword] = []
    material = ""
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if line.startswith("**") or not line:
            continue
        if line.startswith("*"):
            name, *parts = re.sub(r"\s", "", line[1:]).upper().split(",")
            options = {part.partition("=")[0]: part.partition("=")[2] for part in parts if part}
            material = options.get("NAME", "") if name == "MATERIAL" else material
            keywords.append(_Keyword(number, material, name, options, []))
        elif keywords and keywords[-1].name in ("PLASTIC", "ELASTIC"):
            keywords[-1].rows.append((number, line.split(",") if "," in line else line.split()))
    return keywords
