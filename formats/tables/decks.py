"""What the input files of other solvers share: Fortran's numbers, and units that are not stated."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hubshape.formats.tables.headings import parse_heading
from hubshape.formats.tables.labels import read_label
from hubshape.formats.tables.layout import Grid
from hubshape.geometry.errors import InputError

_UNITS = ("MPa", "GPa", "Pa", "kPa", "psi", "ksi", "10^2 GPa")
_STEEL_MODULI = (150e3, 250e3)


class DeckPoint(NamedTuple):
    """A point of a flow curve, in the deck's units."""

    line: int
    strain: float
    stress: float
    temperature: float = 0.0
    rate: float = 0.0


def deck_number(text: str, line: int, path: Path, empty: float = 0.0) -> float:
    """The value of a field, such as ``3.0D2`` or ``2.1+5``."""
    try:
        value = float(re.sub(r"(?<=[\d.])(?:[dD]|(?=[+-]\d))", "e", text.strip()) or empty)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{path}, line {line}: {text.strip()!r} is no number; put its value in its place")
    return value


def only_one(names: Sequence[str], what: str, path: Path) -> None:
    """Refuse a deck with none, or several."""
    if not names:
        raise InputError(f"{path}: has no {what}")
    if len(names) > 1:
        raise InputError(f"{path}: has more than one {what} ({', '.join(names)}); keep the one that is meant")


def deck_grid(
    points: list[DeckPoint], modulus: float, path: Path, total: bool = False, notes: Sequence[str] = ()
) -> Grid:
    """True stress over plastic or ``total`` strain, in the unit in which ``modulus`` is that of a steel."""
    if not points:
        raise InputError(f"{path}: its flow curve has no points")
    if len(points) == 1:
        points = [points[0], points[0]._replace(strain=points[0].strain + 2)]
    scales = {unit: read_label(f"[{unit}]").scale() for unit in _UNITS}
    unit = next((u for u in _UNITS if _STEEL_MODULI[0] <= modulus * scales[u] <= _STEEL_MODULI[1]), "MPa")
    if unit != "MPa":
        notes = [*notes, f"its stresses were read in {unit}, as its Young's modulus is {modulus:g}"]
    lines, strain, stress, *others = np.array(points).T
    columns = {"true total strain" if total else "plastic strain": strain, f"true stress [{unit}]": stress}
    columns |= {name: own for name, own in zip(("temperature", "rate"), others, strict=True) if np.ptp(own)}
    cells = np.array([list(map(repr, own.tolist())) for own in columns.values()], np.dtypes.StringDType()).T
    keys = list(map(parse_heading, columns))
    return Grid(list(columns), keys, cells, lines.astype(int), [], {}, tuple(notes))
