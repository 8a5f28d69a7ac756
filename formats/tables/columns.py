"""From a grid of texts to columns of numbers."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from hubshape.formats.tables.headings import UNITS, Heading, parse_unit
from hubshape.formats.tables.labels import ALL_UNITS, Label
from hubshape.formats.tables.layout import Grid
from hubshape.formats.tables.numbers import decimal_marks, first_fault, first_mark, to_floats, unit_suffix
from hubshape.formats.tables.quantities import is_known, rank
from hubshape.formats.tables.words import meaning
from hubshape.geometry.arrays import Floats


@dataclass(frozen=True, eq=False)
class Column:
    """Either numbers, or the cells as text with the reason why they are none."""

    heading: str
    """As the file gives it."""
    label: Label
    key: Heading
    """Its name and unit in the digest; with the name "" it has no part in that."""
    written: Floats | None = None
    """The numbers as the file gives them."""
    cells: np.ndarray | None = None
    fault: tuple[int, str] = (0, "")
    """Row and cause."""

    @property
    def tags(self) -> frozenset[str]:
        """What the words of its heading mean."""
        return meaning(self.label.name).tags

    def times(self, factor: float) -> Floats:
        """The numbers, rounded so that 0.0176 m is the very number that 17.6 mm is."""
        assert self.written is not None
        return self.written if factor == 1 else (factor * self.written).round(10)

    def texts(self) -> list[str]:
        """The cells, be they numbers or not."""
        return [f"{number:.15g}" for number in self.times(1)] if self.cells is None else self.cells.tolist()


@dataclass(frozen=True)
class Notation:
    """How a file writes its numbers."""

    delimiter: str
    shown: frozenset[str]
    """The decimal marks that its numbers prove."""


def grid_columns(grid: Grid, delimiter: str) -> tuple[dict[str, Column], Notation]:
    """The columns that have a heading or a cell, by names that differ."""
    filled = [index for index, text in enumerate(grid.headings) if text or grid.cells[:, index].any()]
    labels = {index: grid.labels[index] for index in filled}
    marks = {index: decimal_marks(_bare(grid.cells[:, index])[0]) for index in filled}
    # 1.234 alone may be either; a file keeps to one mark, which its other columns may show.
    proofs = {index: min(own) for index, own in marks.items() if len(own) == 1}
    known = [mark for index, mark in proofs.items() if is_known(labels[index])]
    notation = Notation(delimiter, frozenset(known or proofs.values()))
    keys = [grid.keys[index].name or f"column_{number}" for number, index in enumerate(filled, start=1)]
    repeats = Counter(keys)
    columns: dict[str, Column] = {}
    for number, (index, name) in enumerate(zip(filled, keys, strict=True), start=1):
        label = labels[index]._replace(name=labels[index].name or f"column_{number}")
        key = Heading(name if repeats[name] == 1 else "", grid.keys[index].unit)
        column = Column(grid.headings[index] or f"column {number}", label, key)
        own = label.name if label.name not in columns else f"{label.name} ({number})"
        columns[own] = with_cells(column, grid.cells[:, index], notation, marks[index])
    return columns, notation


def with_cells(
    column: Column, cells: np.ndarray, notation: Notation, marks: set[str] | None = None
) -> Column:
    """The column with these texts in it. ``marks`` are their `decimal_marks`, if those are at hand."""
    texts, own_unit = _bare(cells)
    label = column.label._replace(unit=column.label.unit or own_unit)
    column = replace(column, label=label, key=column.key._replace(unit=column.key.unit or own_unit))
    faulty = replace(column, written=None, cells=cells)
    if own_unit and own_unit != label.unit:
        return replace(faulty, fault=(0, f"{cells[0]!r} is not in {label.unit}, as its heading says"))
    marks = decimal_marks(texts) if marks is None else marks
    if len(marks) == 2 and (first := first_mark(texts)):
        row, mark = first
        if len(notation.shown) == 1:
            marks = set(notation.shown)
        elif (mark, notation.delimiter) == (".", ",") or _stays_small(label):
            marks = {mark}
        else:
            whole, decimal = texts[row].replace(mark, ""), texts[row] + "0"
            cause = f"{texts[row]!r} may have decimals or thousands; write {decimal} or {whole}"
            return replace(faulty, fault=(row, cause))
    if not marks or not np.isfinite(numbers := to_floats(texts, min(marks))).all():
        return replace(faulty, fault=first_fault(texts))
    return replace(column, written=numbers, cells=None)


def key_scale(column: Column) -> float:
    """From the numbers as written to those in the digest."""
    return UNITS.get(column.key.unit, ("", 1))[1]


def _bare(cells: np.ndarray) -> tuple[list[str], str]:
    """The cells without a unit that all of them end in, and that unit."""
    suffix = unit_suffix(cells[0]).strip()
    if suffix and np.strings.endswith(cells, suffix).all():
        return [cell.removesuffix(suffix).rstrip() for cell in cells.tolist()], parse_unit(suffix)
    return cells.tolist(), ""


def _stays_small(label: Label) -> bool:
    """Whether the column cannot reach a thousand: no bore measures metres."""
    is_length = any(rank(name, label) for name in ("x", "y", "z", "r", "r1", "r2", "r3"))
    return is_length and ALL_UNITS.get(label.unit, ("", 1))[1] >= 1
