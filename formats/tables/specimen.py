"""What the lines above a test machine's table say: tension or compression, and the specimen's size."""

import math
import re
import unicodedata
from dataclasses import replace

import numpy as np

from hubshape.formats.tables.columns import Column
from hubshape.formats.tables.headings import Heading
from hubshape.formats.tables.labels import ALL_UNITS, Label
from hubshape.formats.tables.quantities import is_engineering, quantity, rank

_DIRECTIONS = {
    "tension": r"zugversuch|zugprobe|zugprüf|tensile|tension test|iso 6892|astm e ?8\b",
    "compression": r"druckversuch|druckprobe|stauch|compressi|upsetting|din 50106|astm e ?9\b",
}
_SIZES = {
    "section": r"s_?0|a_?0(?=.*mm2)|(?:anfangs|proben)?querschnitt\w*|cross.section\w*(?: area)?|area",
    "diameter": r"d_?0|(?:anfangs|ausgangs|proben)?durchmesser|diameter",
    "length": r"[lh]_?0|(?:anfangs)?messlänge|gau?ge length|(?:anfangs|ausgangs|proben)?höhe|height",
}
_AFTERWARDS = re.compile(r"final|after|nach|bruch|fracture|reduction|\bend")
_LABELS = {"stress": Label("engineering_stress", "mpa"), "plastic_strain": Label("engineering_strain")}


def with_specimen(content: dict[str, Column], titles: list[str]) -> tuple[dict[str, Column], list[str]]:
    """A test's columns with what the titles add to them, and notes on that. Other tables stay as they are."""
    lines = [unicodedata.normalize("NFKC", title).casefold() for title in titles]
    content = dict(content)
    notes: list[str] = []
    if not lines or not (_best(content, "plastic_strain") or _best(content, "travel")):
        return content, notes
    diameter, length = _size(lines, "diameter"), _size(lines, "length")
    section = _size(lines, "section") or (diameter and math.pi / 4 * diameter**2)
    for name, source, size, words in (
        ("stress", "force", section, "a section of {:.4g} mm²"),
        ("plastic_strain", "travel", length, "a length of {:.4g} mm"),
    ):
        column = content.get(_best(content, source))
        if size and not _best(content, name) and column and column.label.unit and column.written is not None:
            numbers = column.times(column.label.scale()) / size
            content[_LABELS[name].name] = Column(column.heading, _LABELS[name], Heading("", ""), numbers)
            notes.append(f"{column.heading!r} was divided by {words.format(size)}, from the lines above it")
    said = [way for way, words in _DIRECTIONS.items() if re.search(words, " ".join(lines))]
    strain, stress = _best(content, "plastic_strain"), content.get(_best(content, "stress"))
    if len(said) == 1 and strain and stress and _is_a_test(stress):
        column = content[strain]
        if not (column.tags | stress.tags) & _DIRECTIONS.keys():
            label = column.label._replace(name=f"{column.label.name}_{said[0]}")
            content[strain] = replace(column, label=label)
    return content, notes


def _best(content: dict[str, Column], name: str) -> str:
    """The key of the column that suits a quantity best, in its unit too; "" if there is none."""
    ranks = {
        key: own
        for key, column in content.items()
        if (own := rank(name, column.label)) and column.label.dimension() in ("", quantity(name).dimension)
    }
    return max(ranks, key=ranks.__getitem__, default="")


def _is_a_test(stress: Column) -> bool:
    if stress.written is None:
        return False
    return is_engineering(stress.tags) or abs(stress.written[0]) < 0.1 * np.abs(stress.written).max()


def _size(lines: list[str], name: str) -> float | None:
    """In mm or mm², if the lines state it with its unit, and only one value of it."""
    values = set()
    for line in lines:
        match = re.search(rf"\b(?:{_SIZES[name]})\b(\D*?(?:m\^?2\D*?)?)[\s:=](\d+(?:[.,]\d+)?)(.*)", line)
        if match and not _AFTERWARDS.search(line):
            unit = re.search(r"\b(mm|cm|m|in)(?:\^?2)?\b(?! mm)", f"{match[1]} {match[3]}")
            if unit:
                scale = ALL_UNITS[unit[1]][1] ** (2 if name == "section" else 1)
                values.add(float(match[2].replace(",", ".")) * scale)
    return values.pop() if len(values) == 1 else None
