"""The flow curve in a keyword file of LS-DYNA."""

import re
from pathlib import Path
from typing import NamedTuple

from hubshape.formats.tables.decks import DeckPoint, deck_grid, deck_number, only_one
from hubshape.formats.tables.layout import Grid
from hubshape.geometry.errors import InputError

MARK = re.compile(r"^\*(?:keyword\b|define_curve|mat_\w)", re.IGNORECASE | re.MULTILINE)

_PIECEWISE = re.compile(r"MAT_(?:024|123|(?:MODIFIED_)?PIECEWISE_LINEAR_PLASTICITY)")


class _Cards(NamedTuple):
    """A keyword's lines, with their numbers."""

    name: str
    rows: list[tuple[int, str]]
    path: Path

    def values(self, card: int, width: int = 10) -> list[float]:
        """Eight fields; an empty one is 0."""
        line, text = self.rows[card] if card < len(self.rows) else (0, "")
        fields = [text[start : start + width] for start in range(0, 8 * width, width)]
        if "," in text:
            fields = text.split(",")
        elif "\t" in text or any(len(field.split()) > 1 for field in fields):
            fields = text.split()
        return [deck_number(field, line, self.path) for field in [*fields, *[""] * 8][:8]]


def flow_grid(text: str, path: Path) -> Grid:
    """The curve of the one piecewise linear material; with no such material, the one ``*DEFINE_CURVE``."""
    keywords = _keywords(text, path)
    curves = {cards.values(0)[0]: cards for cards in keywords if cards.name == "DEFINE_CURVE"}
    materials = [cards for cards in keywords if _PIECEWISE.fullmatch(cards.name)]
    if not materials:
        if any(cards.name.startswith("MAT_") for cards in keywords):
            raise InputError(f"{path}: has no *MAT_024; give that, or a *DEFINE_CURVE with no material")
        only_one([f"{number:g}" for number in curves], "*DEFINE_CURVE", path)
        return deck_grid(_points(*curves.values()), 0, path)
    only_one([cards.rows[0][1][:10].strip() for cards in materials if cards.rows], "*MAT_024", path)
    (material,) = materials
    _, _, modulus, _, strength, tangent, *_ = material.values(0)
    viscosity, _, curve, rate_curve, *_ = material.values(1)
    notes = ["the material's dependence on the strain rate is not used"] if viscosity or rate_curve else []
    if curve and curve not in curves:
        raise InputError(
            f"{path}: LCSS {curve:g} is no *DEFINE_CURVE of this file; of a table, "
            "give the one curve that is meant"
        )
    if curve:
        points = _points(curves[curve])
    elif any(stresses := material.values(3)):
        pairs = zip(material.values(2), stresses, strict=True)
        points = [DeckPoint(material.rows[3][0], strain, stress) for strain, stress in pairs if stress]
    else:
        line, hardening = (
            material.rows[0][0],
            tangent * modulus / (modulus - tangent) if modulus > tangent else 0,
        )
        points = [DeckPoint(line, strain, strength + hardening * strain) for strain in (0, 2)]
    return deck_grid(points, modulus, path, notes=notes)


def _points(curve: _Cards) -> list[DeckPoint]:
    _, _, strain_scale, stress_scale, strain_offset, stress_offset, *_ = curve.values(0)
    pairs = {line: curve.values(card, 20) for card, (line, text) in enumerate(curve.rows) if card and text}
    return [
        DeckPoint(line, (strain_scale or 1) * (a + strain_offset), (stress_scale or 1) * (o + stress_offset))
        for line, (a, o, *_) in pairs.items()
    ]


def _keywords(text: str, path: Path) -> list[_Cards]:
    keywords: list[_Cards] = []
    titled = wanted = False
    for number, line in enumerate(map(str.rstrip, text.split("\n")), start=1):
        if line.startswith("*"):
            name = line.split()[0][1:].upper()
            titled, wanted = name.endswith("_TITLE"), name.startswith(("MAT_", "DEFINE_CURVE"))
            if (wanted and line.endswith("+")) or re.search(r"(?i)^\*keyword.*long\s*=\s*[sy]", line):
                raise InputError(f"{path}, line {number}: the long format is not read; save the standard one")
            keywords.append(_Cards(name.removesuffix("_TITLE"), [], path))
        elif wanted and not line.startswith("$"):
            if not titled:
                keywords[-1].rows.append((number, line))
            titled = False
    return keywords
