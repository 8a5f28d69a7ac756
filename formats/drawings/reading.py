"""A shape from a CAD file as a table, so that a run folder keeps it like any other, with no CAD file."""

import re
import tempfile
from dataclasses import fields, replace
from pathlib import Path
from typing import Literal

import numpy as np

from hubshape.formats.choices import split_choices
from hubshape.formats.decoding import read_bytes
from hubshape.formats.drawings.chains import GAP
from hubshape.formats.drawings.document import BINARY_MARK
from hubshape.formats.drawings.dxf import LARGEST, read_dxf
from hubshape.formats.drawings.step import turned_solid
from hubshape.formats.drawings.views import body_outline, section_outline, turned_outline
from hubshape.formats.tables.table import Table, format_table, read_table
from hubshape.geometry.corners import subdivided
from hubshape.geometry.errors import InputError
from hubshape.geometry.polyline import simplified

Shape = Literal["section", "hub", "blank", "body"]

_READ_FROM = {"DXF": ("section", "hub", "blank", "body"), "STEP": ("hub",)}
_MARKS = {
    "DXF": rb"\s*(999\s*\n[^\n]*\n\s*)*0\s*\n\s*SECTION\s|" + BINARY_MARK,
    "STEP": rb"\s*ISO-10303-21\s*;",
    "DWG": rb"AC10[0-3]\d",
}
_SECTION_PIECES = 1500
_CHORD_SAG = {"hub": 2e-4, "blank": 4e-5}
"""As a share of the greatest radius. Each chord of a hub's fillet takes an element of its mesh."""


class DrawnTable(Table):
    """The points of an outline. They have no lines in the file, so a message gives their coordinates."""

    def place(self, row: int) -> str:
        point = ", ".join(f"{name} = {column.times(1)[row]:.5g}" for name, column in self.content.items())
        return f"{self.path}, at {point} mm"


def read_table_or_drawing(path: Path, shape: Shape | None) -> Table:
    """The file's table; or a CAD file's points of the ``shape``: x, y of a section or a body, else z, r."""
    file, choices = split_choices(path)
    content = read_bytes(file)
    # Without its empty bytes, text in UTF-16 begins like any other.
    head = content[:4000].replace(b"\0", b"").replace(b"\r", b"\n").lstrip(b"\xef\xbb\xbf\xff\xfe")
    kind = next((kind for kind, mark in _MARKS.items() if re.match(mark, re.sub(b"\n+", b"\n", head))), None)
    if kind is None:
        return read_table(path)
    if choices:
        raise InputError(f"{file}: is a {kind} file, in which nothing can be named; remove #{min(choices)}")
    if shape is None or shape not in _READ_FROM.get(kind, ()):
        raise InputError(f"{path}: is a {kind} file, but this key takes a table{' or DXF' * bool(shape)}")
    if kind == "STEP":
        (points, notes), unit = turned_solid(content, path), "as the file states it"
    else:
        drawing = read_dxf(content, path)
        points, notes = {"section": section_outline, "body": body_outline}.get(shape, turned_outline)(drawing)
        unit = f"in {drawing.unit} by its $INSUNITS" if drawing.unit else "read in mm"
    if shape == "body":
        # A contact feels far less than a micrometre.
        return _as_table(path, ("x", "y"), points[:-1], notes, decimals=12)
    if not 2 <= (size := max(np.ptp(points.real), np.ptp(points.imag))) <= LARGEST:
        raise InputError(f"{path}: the outline measures {size:.4g} mm, {unit}; export it with its true unit")
    if shape == "section":
        points = subdivided(points, np.abs(np.diff(points)).sum() / _SECTION_PIECES)[:-1]
        return _as_table(path, ("x", "y"), points, notes)
    points = _fewest_points(points, _CHORD_SAG[shape] * points.imag.max())
    return _as_table(path, ("z", "r"), _mantle(points, path) if shape == "blank" else points, notes)


def _fewest_points(points: np.ndarray, tolerance: float) -> np.ndarray:
    """Those that follow the outline within ``tolerance`` (mm). A closed one starts at its lower left."""
    parts = [points]
    if points[0] == points[-1]:
        ring = np.roll(points[:-1], -np.lexsort((points.imag[:-1], points.real[:-1].round(6)))[0])
        far = np.abs(ring - ring[0]).argmax()
        parts = [ring[: far + 1], np.append(ring[far:], ring[0])]
    kept = [simplified(np.column_stack([part.real, part.imag]), tolerance) @ [1, 1j] for part in parts]
    return np.concatenate([kept[0], *(part[1:] for part in kept[1:])])


def _mantle(points: np.ndarray, path: Path) -> np.ndarray:
    """A blank's outline without its end faces and its line along the axis."""
    if points[0] == points[-1] and points.imag.min() > GAP:
        raise InputError(f"{path}: the blank's outline is hollow; draw its outside alone, as an open line")
    points = points[:-1] if points[0] == points[-1] else points
    points = points[points.imag > GAP]
    while len(points) > 2 and abs((points[1] - points[0]).real) < GAP:
        points = points[1:]
    while len(points) > 2 and abs((points[-1] - points[-2]).real) < GAP:
        points = points[:-1]
    if len(points) < 2:
        raise InputError(f"{path}: the blank's outline has no length along its axis")
    return points


def _as_table(
    path: Path, names: tuple[str, str], points: np.ndarray, notes: list[str], decimals: int = 6
) -> Table:
    """The points are read as the copy in a run folder will be, so both have the same numbers and digest."""
    columns = {f"{name}_mm": part for name, part in zip(names, (points.real, points.imag), strict=True)}
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder) / "points.csv").write_text(format_table(columns, decimals), encoding="utf-8")
        table = replace(read_table(copy), path=path, notes=tuple(notes))
    return DrawnTable(**{field.name: getattr(table, field.name) for field in fields(table)})
