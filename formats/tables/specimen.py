"""What the lines above a test machine's table say: tension or compression, and the specimen's size."""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from hubshape.formats.choices import Choices, how_to_name
from hubshape.formats.tables.columns import Column
from hubshape.formats.tables.doubts import agree
from hubshape.formats.tables.headings import Heading
from hubshape.formats.tables.labels import ALL_UNITS, Label
from hubshape.formats.tables.quantities import gauge_place, is_engineering, quantity, rank
from hubshape.geometry.errors import InputError

_DIRECTIONS = {
    "tension": r"zugversuch|zugprobe|zugprüf|tensile|tension test|iso 6892|astm e ?8\b",
    "compression": r"druckversuch|druckprobe|stauch|compressi|upsetting|din 50106|astm e ?9\b",
}
_SIZES = {
    "section": r"s_?0|a_?0(?=.*mm2)|(?:anfangs|proben)?querschnitt\w*|cross.section\w*(?: area)?|area",
    "diameter": r"d_?0|(?:anfangs|ausgangs|proben|aussen)?durchmesser|(?<!inner )(?<!inside )diameter",
    "bore": r"d_?i|innendurchmesser|(?:inner|inside) diameter",
    "wall": r"wand(?:dicke|stärke)|wall(?: thickness)?",
    "width": r"b_?0|(?:anfangs|proben)?breite|width",
    "thickness": r"a_?0(?!.*mm\^?2)|(?:anfangs|proben|blech)?dicke|(?<!wall )thickness",
    "length": r"[lh]_?0|(?:anfangs)?messlänge|(?<!extensometer )gau?ge length"
    r"|(?:anfangs|ausgangs|proben)?höhe|height",
    "extensometer": r"l_?e|gerätemesslänge|extensometer (?:gau?ge )?length",
    "parallel": r"l_?c|parallel length|reduced section(?: length)?|versuchslänge|parallele länge",
    "grips": r"einspannlänge|grip (?:separation|distance)|free length",
}
_AFTERWARDS = re.compile(r"final|after|nach|bruch|fracture|reduction|\bend")
_LABELS = {"stress": Label("engineering_stress", "mpa"), "plastic_strain": Label("engineering_strain")}


def named_sizes(choices: Choices, path: Path) -> dict[str, str]:
    """Those of the user's choices that give a size of the specimen, each as a line like ``d0 = 10 mm``."""
    lines = {name: _plain(f"{name} = {value}") for name, value in choices.items()}
    sizes = {
        name: line
        for name, line in lines.items()
        if any(re.match(rf"(?:{own}) =", line) for own in _SIZES.values())
    }
    for name in (name for name, line in sizes.items() if not any(_size([line], own) for own in _SIZES)):
        raise InputError(f"{path}: #{name}={choices[name]} needs a number and its unit, as in #d0=10mm")
    return sizes


def with_specimen(
    content: dict[str, Column], titles: list[str], named: list[str], path: Path
) -> tuple[dict[str, Column], list[str]]:
    """A test's columns with what the titles add to them, and notes on that. Other tables stay as they are.

    The lines of the `named_sizes` take the place of the titles' own for those sizes.
    """
    lines = list(map(_plain, titles))
    for words in (words for name, words in _SIZES.items() if _size(named, name)):
        lines = [re.sub(rf"\b(?:{words})\b", "", line) for line in lines]
    lines += named
    content = dict(content)
    notes: list[str] = []
    if not (_best(content, "plastic_strain") or _best(content, "travel")):
        return content, notes
    for name, source in (("stress", "force"), ("plastic_strain", "travel")):
        column = content.get(_best(content, source))
        if not (column and column.label.unit):
            continue
        if given := content.get(_best(content, name)):
            notes += _unused_gauge(column, given) if source == "travel" else ()
            continue
        size, words = _section(lines) if source == "force" else _length(lines, column)
        if size:
            notes.append(f"{column.heading!r} was divided by {words}")
            notes += _rivals(content, source, column, path)
            numbers = None if column.written is None else column.times(column.label.scale()) / size
            label = _LABELS[name]
            content[label.name] = replace(column, label=label, key=Heading("", ""), written=numbers)
    said = [way for way, words in _DIRECTIONS.items() if re.search(words, " ".join(lines))]
    strain, stress = _best(content, "plastic_strain"), content.get(_best(content, "stress"))
    if len(said) == 1 and strain and stress and _is_a_test(stress):
        column = content[strain]
        if not (column.tags | stress.tags) & _DIRECTIONS.keys():
            label = column.label._replace(name=f"{column.label.name}_{said[0]}")
            content[strain] = replace(column, label=label)
    return content, notes


def _plain(line: str) -> str:
    return re.sub(r"(?<=\d)(?=mm|cm|in\b)", " ", unicodedata.normalize("NFKC", line).casefold())


def _section(lines: list[str]) -> tuple[float | None, str]:
    """In mm², of a round, hollow or flat specimen; and words for it. None unless the lines give just one."""
    diameter, bore, wall, width, thickness = (
        _size(lines, name) or 0 for name in ("diameter", "bore", "wall", "width", "thickness")
    )
    bore = bore or (diameter - 2 * wall) * bool(wall)
    shapes = [area for area in (math.pi / 4 * (diameter**2 - bore**2), width * thickness) if area > 0]
    # A diameter beside a lone thickness may be that of a tube.
    evident = len(shapes) == 1 and not (diameter and thickness)
    if not (area := _size(lines, "section") or (shapes[0] if evident else None)):
        return None, ""
    words = f"a section of {area:.4g} mm²"
    if shapes and not any(math.isclose(area, other, rel_tol=0.01) for other in shapes):
        words += f", though the specimen's other sizes give {shapes[0]:.4g} mm²"
    return area, words


def _length(lines: list[str], travel: Column) -> tuple[float | None, str]:
    """In mm, that over which the travel was measured; and words for it."""
    gauge, place = _size(lines, "length"), gauge_place(travel.label)
    free = _size(lines, "parallel") or _size(lines, "grips")
    if place < 0 and free:
        return free, f"the free length of {free:.4g} mm"
    if not (length := (_size(lines, "extensometer") if place >= 0 else None) or gauge):
        return None, ""
    words = f"a length of {length:.4g} mm"
    if place == 0 and free and free != length:
        words += f"; if it is the crosshead's travel, call it so, and {free:.4g} mm will be taken"
    elif place < 0 and not re.search(_DIRECTIONS["compression"] + "|h_?0|höhe|height", " ".join(lines)):
        words += ", but the crosshead's travel is that of the whole parallel length; state that as Lc"
    return length, words


def _rivals(content: dict[str, Column], name: str, taken: Column, path: Path) -> Iterator[str]:
    """Of the other columns that are a force, or a travel, like the one that is ``taken``."""
    cure = how_to_name(path, f"{name}={taken.heading}")
    for other in (other for other in content.values() if other is not taken and not agree(taken, other)):
        if rank(name, other.label) == rank(name, taken.label):
            raise InputError(
                f"{path}: both {taken.heading!r} and {other.heading!r} could be the {name}; {cure}"
            )
        lesser = "other" in other.tags or gauge_place(other.label) < 0 < gauge_place(taken.label)
        if other.label.dimension() == taken.label.dimension() and not lesser:
            yield f"the {name} is {taken.heading!r}, not {other.heading!r}; to settle it, {cure}"


def _unused_gauge(travel: Column, strain: Column) -> Iterator[str]:
    """Of an extensometer's travel beside a strain that may be the crosshead's."""
    if gauge_place(travel.label) > 0 >= gauge_place(strain.label) and not divisor(travel, strain):
        yield f"{travel.heading!r} is not used, and {strain.heading!r} is not in proportion to it"


def divisor(travel: Column, strain: Column) -> float | None:
    """The length in mm by which the travel was divided to give the strain, if it was."""
    if travel.written is None or strain.written is None:
        return None
    moved, strained = (np.abs(column.times(column.label.scale())) for column in (travel, strain))
    length = float(moved.max() / strained.max()) if strained.any() else 0
    return length if length and np.allclose(moved, length * strained, atol=1e-3 * moved.max()) else None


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
