"""Numbers as English and German programs write them."""

import re
from collections.abc import Sequence

import numpy as np

from hubshape.formats.tables.headings import UNITS, parse_unit
from hubshape.geometry.arrays import Floats

_GROUPERS = " '’\u00a0\u202f\u2009"
_MINUSES = "−–"
_THOUSANDS = {".": ",", ",": "."}


def _pattern(mark: str) -> re.Pattern[str]:
    fraction = r"\.\d*" if mark == "." else r",\d+"
    plain = rf"(?:\d+(?:{fraction})?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    grouped = rf"[1-9]\d{{0,2}}(?:[{_THOUSANDS[mark]}{_GROUPERS}]\d{{3}})+(?:{fraction})?"
    return re.compile(rf"[-+{_MINUSES}]?(?:{plain}|{grouped})", re.ASCII)


NUMBER = {mark: _pattern(mark) for mark in _THOUSANDS}
"""By decimal mark. The other of point and comma may then separate thousands."""

FAILED = re.compile(r"[+-]?(nan|inf|infinity)|n/a|#(n/a|nv|[\w/]+[!?])|#{4,}", re.IGNORECASE)
"""What programs write where a number could not be computed."""

UNSAVED = "#FORMULA_{}!"
"""Stands for a formula whose value the workbook does not hold, by the cell's name."""

_SUFFIX = re.compile(r"(?<=\d)\s*[^\d\s.,]\S*$")


def unit_suffix(cell: str) -> str:
    """The end of ``5 %`` or ``12.5mm`` that is a unit, with the blank before it; else ""."""
    match = _SUFFIX.search(cell)
    return match[0] if match and parse_unit(match[0]) in UNITS else ""


def is_number(cell: str) -> bool:
    """Whether the cell is meant as a number, with either decimal mark."""
    bare = cell.removesuffix(unit_suffix(cell))
    return any(pattern.fullmatch(bare) for pattern in (*NUMBER.values(), FAILED))


def decimal_marks(cells: Sequence[str]) -> set[str]:
    """The decimal marks with which every cell is a number."""
    return {mark for mark, pattern in NUMBER.items() if all(map(pattern.fullmatch, cells))}


def first_mark(cells: Sequence[str]) -> tuple[int, str] | None:
    """The first cell that has a point or a comma, and that mark."""
    return next(((row, mark) for row, cell in enumerate(cells) for mark in NUMBER if mark in cell), None)


def to_floats(cells: Sequence[str], mark: str) -> Floats:
    """The values of cells that all match ``NUMBER[mark]``."""
    changes = dict.fromkeys(_THOUSANDS[mark] + _GROUPERS, "") | dict.fromkeys(_MINUSES, "-") | {mark: "."}
    return np.fromiter(map(float, "\n".join(cells).translate(str.maketrans(changes)).split()), float)


def first_fault(cells: Sequence[str]) -> tuple[int, str]:
    """The first cell that keeps a column from being numbers, and what is wrong with it."""
    marks = set(NUMBER)
    for row, cell in enumerate(cells):
        if formula := re.fullmatch(UNSAVED.format(r"(\w+)"), cell):
            cure = "open the workbook in a spreadsheet program and save it"
            return row, f"the formula in cell {formula[1]} has no stored value; {cure}"
        own = decimal_marks([cell])
        if not own or not np.isfinite(to_floats([cell], min(own))[0]):
            return row, f"{cell!r} is not a finite number" if cell else "the value is missing"
        if not (marks := marks & own):
            return row, f"{cell!r} has another decimal mark than the numbers above it"
    raise ValueError("every cell is a number")
