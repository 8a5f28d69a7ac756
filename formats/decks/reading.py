"""Telling which solver a deck is for."""

import re
from pathlib import Path

from hubshape.formats.decks import abaqus, ansys, lsdyna
from hubshape.formats.decks.curve import DeckCurve
from hubshape.formats.decks.lines import deck_lines
from hubshape.geometry.errors import InputError

_NOT_READ = {
    "Nastran": re.compile(r"^(?:BEGIN BULK|MATS1\b|TABLES1\b)", re.MULTILINE),
    "Radioss": re.compile(r"^/(?:MAT|FUNCT)/", re.MULTILINE),
}


def read_deck(text: str, path: Path, wanted: str | None) -> DeckCurve | None:
    """The flow curve of the ``wanted`` material or curve, if one is named. None if the text is no deck."""
    for solver in (lsdyna, abaqus, ansys):
        if solver.MARK.search(text):
            curve: DeckCurve = solver.flow_curve(deck_lines(text, path), path, wanted)
            if not curve.points:
                raise InputError("; ".join([f"{path}: its flow curve has no points", *curve.notes]))
            return curve
    for name, mark in _NOT_READ.items():
        if mark.search(text):
            raise InputError(f"{path}: is a deck of {name}, which is not read; copy the curve into a table")
    return None
