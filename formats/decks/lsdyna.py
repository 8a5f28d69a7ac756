"""The flow curve in a keyword file of LS-DYNA."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from hubshape.formats.decks.curve import DeckCurve, DeckPoint, choose, not_found, unused
from hubshape.formats.decks.lines import DeckLine
from hubshape.geometry.errors import InputError

MARK = re.compile(r"^\*(?:keyword\b|define_curve|mat_\w)", re.IGNORECASE | re.MULTILINE)

_PIECEWISE = re.compile(r"MAT_(?:024|123|(?:MODIFIED_)?PIECEWISE_LINEAR_PLASTICITY)")
_NEVER_YIELDING = re.compile(r"MAT_(?:001|009|020|ELASTIC|NULL|RIGID)")
_THERMAL = re.compile(r"MAT_(?:T\d\d|THERMAL_\w+|ADD_THERMAL_EXPANSION)")
_NO_FAILURE = 1e19
"""LS-PrePost writes the default of FAIL as a strain above this."""


class _Cards(NamedTuple):
    """A keyword's lines."""

    line: DeckLine
    name: str
    title: str
    rows: list[DeckLine]

    def fields(self, card: int, width: int = 10) -> list[str]:
        """Eight of them."""
        text = self.rows[card].text if card < len(self.rows) else ""
        fields = [text[start : start + width] for start in range(0, 8 * width, width)]
        if "," in text:
            fields = text.split(",")
        elif "\t" in text or any(len(field.split()) > 1 for field in fields):
            fields = text.split()
        return [*map(str.strip, fields), *[""] * 8][:8]

    def values(self, card: int, width: int = 10) -> list[float]:
        """Eight fields; an empty one is 0."""
        return list(map((self.rows[card:] or [self.line])[0].value, self.fields(card, width)))

    def pairs(self) -> Iterator[tuple[DeckLine, float, float]]:
        """The rows of a curve or a table."""
        for card, row in enumerate(self.rows):
            if card and row.text:
                first, second, *more = self.values(card, 20)
                if any(more):
                    raise InputError(f"{row}: has more than the two values of a point")
                yield row, first, second

    def label(self) -> str:
        """Its number, or the name in that place."""
        return _label(self.fields(0)[0])


def flow_curve(lines: Iterator[DeckLine], path: Path, wanted: str | None) -> DeckCurve:
    """The curve of a piecewise linear material; in a file with no material, a ``*DEFINE_CURVE``."""
    notes: list[str] = []
    keywords = list(_keywords(lines, notes))
    laws = [
        cards for cards in keywords if cards.name.startswith("MAT_") and not _THERMAL.fullmatch(cards.name)
    ]
    materials = [cards for cards in laws if not cards.name.startswith("MAT_ADD_")]
    among = materials or [cards for cards in keywords if cards.name.startswith("DEFINE_CURVE")]
    if not among and notes:
        raise InputError(f"{path}: has no *MAT_024; {notes[0]}")
    titled = [cards.label() for cards in among if wanted and cards.title.casefold() == wanted.casefold()]
    names = [cards.label() for cards in among]
    yielding = [cards.label() for cards in among if not _NEVER_YIELDING.fullmatch(cards.name)]
    what = "material" if materials else "curve"
    name, others = choose(names, yielding, titled[0] if len(titled) == 1 else wanted, path, what)
    chosen = among[names.index(name)]
    notes = others + notes
    notes += [unused(f"*{c.name}", c.line) for c in laws if c not in materials and c.label() == name]
    if not materials:
        notes += [unused(f"*{c.name}", c.line) for c in keywords if c.name.startswith("DEFINE_TABLE")]
        return DeckCurve(_points(chosen), notes)
    if not _PIECEWISE.fullmatch(chosen.name):
        raise InputError(
            f"{chosen.line}: *{chosen.name} is not read; give *MAT_024, or a *DEFINE_CURVE with no material"
        )
    return _piecewise(chosen, keywords, notes)


def _piecewise(material: _Cards, keywords: list[_Cards], notes: list[str]) -> DeckCurve:
    line = (material.rows or [material.line])[0]
    modulus, ratio, strength, tangent, failure = map(line.value, material.fields(0)[2:7])
    viscosity, _, curve, rate_curve, *_ = material.values(1)
    if viscosity or rate_curve:
        notes.append("the material's dependence on the strain rate (C, P or LCSR) is not used")
    if failure and failure < _NO_FAILURE:
        notes.append(unused(f"FAIL = {failure:g}", line))
    if curve:
        points = _points_of(curve, keywords, material.line)
    elif any(stresses := material.values(3)):
        pairs = zip(material.values(2), stresses, strict=True)
        points = [DeckPoint(material.rows[3], strain, stress) for strain, stress in pairs if stress]
    else:
        hardening = tangent * modulus / (modulus - tangent) if modulus > tangent else 0
        points = [DeckPoint(line, strain, strength + hardening * strain) for strain in (0, 2)]
        notes.append("the material has no curve, so the straight line of its SIGY and ETAN was taken")
    return DeckCurve(points, notes, modulus, ratio)


def _points_of(number: float, keywords: list[_Cards], user: DeckLine) -> list[DeckPoint]:
    """Of the curve with this number, or of each strain rate in the table with it."""
    defined = [cards for cards in keywords if cards.name.startswith("DEFINE_")]
    found = _defined(number, defined, user)
    if found.name not in ("DEFINE_TABLE", "DEFINE_TABLE_2D"):
        return _points(found)
    _, scale, offset, *_ = found.values(0)
    rows, following = list(found.pairs()), iter(defined[defined.index(found) + 1 :])
    points = []
    for row, value, own in rows:
        if not (curve := _defined(own, defined, row) if own else next(following, None)):
            raise InputError(f"{row}: no *DEFINE_CURVE follows for this strain rate")
        rate = (scale or 1) * (value + offset)
        # A table that begins below 0 holds the logarithms of the rates.
        rate = math.exp(min(rate, 100)) if rows[0][1] < 0 else rate
        points += [point._replace(rate=rate) for point in _points(curve)]
    return points


def _defined(number: float, defined: list[_Cards], user: DeckLine) -> _Cards:
    found = [cards for cards in defined if cards.label() == _label(str(number))]
    if len(found) != 1:
        count = "more than one" if found else "no"
        raise InputError(f"{user}: uses the curve {number:.10g}, but {count} *DEFINE_CURVE has that number")
    return found[0]


def _points(curve: _Cards) -> list[DeckPoint]:
    if curve.name != "DEFINE_CURVE":
        raise InputError(f"{curve.line}: *{curve.name} is not read; give a plain *DEFINE_CURVE")
    _, _, strain_scale, stress_scale, strain_offset, stress_offset, *_ = curve.values(0)
    return [
        DeckPoint(row, (strain_scale or 1) * (a + strain_offset), (stress_scale or 1) * (o + stress_offset))
        for row, a, o in curve.pairs()
    ]


def _label(field: str) -> str:
    return re.sub(r"^0*(\d+)(?:\.0*)?$", r"\1", field)


def _keywords(lines: Iterator[DeckLine], notes: list[str]) -> Iterator[_Cards]:
    """The materials, curves and tables up to ``*END``, with those of the included files."""
    for line, name, rows in _blocks(lines):
        if name == "INCLUDE":
            for row in (row for row in rows if row.text):
                if (more := row.included(row.text)) is None:
                    notes.append(not_found(row.text, row))
                else:
                    yield from _keywords(more, notes)
        elif name.startswith("INCLUDE"):
            notes += [] if name.startswith("INCLUDE_PATH") else [unused(f"*{name}", line)]
        elif line.text.endswith("+") or re.search(r"(?i)long\s*=\s*[sy]", line.text):
            raise InputError(f"{line}: the long format is not read; save the standard one")
        elif name.endswith("_TITLE") and rows:
            yield _Cards(line, name.removesuffix("_TITLE"), rows[0].text.strip(), rows[1:])
        elif name != "KEYWORD":
            yield _Cards(line, name, "", rows)


def _blocks(lines: Iterator[DeckLine]) -> list[tuple[DeckLine, str, list[DeckLine]]]:
    blocks: list[tuple[DeckLine, str, list[DeckLine]]] = []
    wanted = False
    for line in lines:
        if line.text.startswith("*"):
            if (name := line.text.split()[0][1:].upper()) == "END":
                break
            if wanted := name.startswith(("KEYWORD", "MAT_", "DEFINE_CURVE", "DEFINE_TABLE", "INCLUDE")):
                blocks.append((line, name, []))
        elif wanted and not line.text.startswith("$"):
            blocks[-1][2].append(line)
    return blocks
