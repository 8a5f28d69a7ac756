"""Tables: every one that hubshape reads or writes goes through here. docs/tables.md says what is taken."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from hubshape.geometry.arrays import Floats, Ints
from hubshape.geometry.errors import InputError
from hubshape.runs.tables.headings import KNOWN_NAMES, QUANTITIES, UNITS, Heading, Quantity, parse_unit
from hubshape.runs.tables.layout import Grid, find_grid
from hubshape.runs.tables.numbers import decimal_marks, first_fault, first_mark, to_floats, unit_suffix
from hubshape.runs.tables.rows import read_sheets

_UNNAMED = re.compile(r"column_\d+")
_ANY = Quantity(None, ())


@dataclass(frozen=True, eq=False)
class Column:
    """Either numbers, or the cells as text with the reason why they are none."""

    unit: str
    """As the file gives it; the numbers are converted already."""
    numbers: Floats | None = None
    cells: np.ndarray | None = None
    fault: tuple[int, str] = (0, "")
    """Row and cause."""


@dataclass(frozen=True, eq=False)
class Table:
    """Columns by their names, in lower case and without a unit. Numbers are in mm, MPa, N, N·m and degrees.

    A column is judged only when it is asked for, so a file may have further ones with any content.
    """

    path: Path
    content: dict[str, Column] = field(repr=False)
    lines: Ints = field(repr=False)
    """Where each row stands in the file."""

    @property
    def columns(self) -> dict[str, Floats]:
        """Those that hold finite numbers only."""
        return {name: column.numbers for name, column in self.content.items() if column.numbers is not None}

    def pick(self, *layouts: Sequence[str]) -> "Table":
        """The first layout that the table has in full, under the layout's names.

        A column is found by its name or an alias; with no header, by its place in a layout of equal width.
        """
        unnamed = all(map(_UNNAMED.fullmatch, self.content))
        for layout in layouts:
            found = list(self.content) if unnamed else [own for name in layout for own in self._find(name)]
            if len(found) == len(layout):
                picked = {name: self.content[own] for name, own in zip(layout, found, strict=True)}
                return replace(self, content=picked)
        wanted = " or ".join(f"({', '.join(layout)})" for layout in layouts)
        has = f"{len(self.content)} without names" if unnamed else f"({', '.join(self.content)})"
        raise InputError(f"{self.path}: needs the columns {wanted}, but has {has}")

    def select(self, *layouts: Sequence[str]) -> list[Floats]:
        """The numbers of the first layout that the table has in full."""
        picked = self.pick(*layouts)
        return [picked.numbers(name) for name in picked.content]

    def numbers(self, name: str) -> Floats:
        """A column of a picked table, which must hold finite numbers in a unit that suits its name."""
        column, wanted = self.content[name], QUANTITIES.get(name, _ANY).dimension
        if column.numbers is None:
            raise InputError(f"{self.place(column.fault[0])}: {column.fault[1]}, in the column {name}")
        if wanted and column.unit and UNITS.get(column.unit, ("",))[0] != wanted:
            raise InputError(
                f"{self.path}: the column {name} is in {column.unit!r}, no known unit of {wanted}"
            )
        return column.numbers

    def words(self, name: str) -> list[str]:
        """A column of a picked table as text."""
        cells = self.content[name].cells
        return [f"{number:.15g}" for number in self.numbers(name)] if cells is None else cells.tolist()

    def place(self, row: int) -> str:
        """File and line of a row, to begin a message with."""
        return f"{self.path}, line {self.lines[row]}"

    def digest(self) -> str:
        """Equal for two tables with the same names and numbers, however they were written."""
        return "sha256:" + hashlib.sha256(format_table(self.columns).encode()).hexdigest()

    def _find(self, name: str) -> list[str]:
        aliases = [alias for alias in QUANTITIES.get(name, _ANY).aliases if alias in self.content]
        found = [name] if name in self.content else aliases
        if len(found) > 1:
            raise InputError(f"{self.path}: both {found[0]} and {found[1]} could be {name}; rename one")
        return found


def read_table(path: Path) -> Table:
    """Read a text file or an Excel workbook."""
    sheets = read_sheets(path)
    grids = {sheet.title: grid for sheet in sheets if (grid := find_grid(sheet, path))}
    known = {title: g for title, g in grids.items() if any(name in KNOWN_NAMES for name, _ in g.headings)}
    grids = known or grids
    if not grids:
        raise InputError(f"{path}: needs at least two rows with numbers")
    if len(grids) > 1:
        raise InputError(f"{path}: has tables on the sheets {', '.join(grids)}; keep one, or hide the others")
    (grid,) = grids.values()
    return Table(path, _columns(grid, sheets[0].delimiter), grid.lines)


def format_table(columns: Mapping[str, Floats], decimals: int | None = None) -> str:
    """Comma-separated text. With no number of ``decimals``, `read_table` reads it back to the last bit."""
    values = np.column_stack(list(columns.values())).astype(float)
    if decimals is not None:
        # Adding zero turns -0.0 into 0.0.
        values = values.round(decimals) + 0.0
    row = ",".join(["%r" if decimals is None else f"%.{decimals}f"] * len(columns)) + "\n"
    blocks = np.array_split(values, 1 + len(values) // 100_000)
    return ",".join(columns) + "\n" + "".join(row * len(b) % tuple(b.ravel().tolist()) for b in blocks)


def _columns(grid: Grid, delimiter: str) -> dict[str, Column]:
    filled = [index for index, (name, _) in enumerate(grid.headings) if name or grid.cells[:, index].any()]
    marks = {index: decimal_marks(_bare(grid.cells[:, index])[0]) for index in filled}
    # 1.234 alone may be either; a file keeps to one mark, which its other columns may show.
    shown = {mark for own in marks.values() if len(own) == 1 for mark in own}
    columns: dict[str, Column] = {}
    for number, index in enumerate(filled, start=1):
        name = grid.headings[index].name or f"column_{number}"
        column = _column(grid.cells[:, index], grid.headings[index], marks[index], shown, delimiter)
        twice = Column("", None, grid.cells[:, index], (0, "two columns have the same name"))
        columns[name] = twice if name in columns else column
    return columns


def _bare(cells: np.ndarray) -> tuple[list[str], str]:
    """The cells without a unit that all of them end in, and that unit."""
    suffix = unit_suffix(cells[0]).strip()
    if suffix and np.strings.endswith(cells, suffix).all():
        return [cell.removesuffix(suffix).rstrip() for cell in cells.tolist()], parse_unit(suffix)
    return cells.tolist(), ""


def _column(cells: np.ndarray, heading: Heading, marks: set[str], shown: set[str], delimiter: str) -> Column:
    texts, own_unit = _bare(cells)
    unit = heading.unit or own_unit
    if own_unit and own_unit != unit:
        return Column(unit, None, cells, (0, f"{cells[0]!r} is not in {unit}, as its heading says"))
    if len(marks) == 2 and (first := first_mark(texts)):
        row, mark = first
        if len(shown) == 1:
            marks = shown
        elif (mark, delimiter) == (".", ",") or _stays_small(heading.name, unit):
            marks = {mark}
        else:
            whole, decimal = texts[row].replace(mark, ""), texts[row] + "0"
            cause = f"{texts[row]!r} may have decimals or thousands; write {decimal} or {whole}"
            return Column(unit, None, cells, (row, cause))
    if not marks or not np.isfinite(numbers := to_floats(texts, min(marks))).all():
        return Column(unit, None, cells, first_fault(texts))
    factor = UNITS.get(unit, ("", 1))[1]
    # Rounded, so that 0.0176 m is the very number that 17.6 mm is.
    return Column(unit, numbers if factor == 1 else (factor * numbers).round(10))


def _stays_small(name: str, unit: str) -> bool:
    """Whether the column cannot reach a thousand: no bore measures metres."""
    is_length = QUANTITIES.get(name, _ANY).dimension == "length"
    return is_length and UNITS.get(unit, ("", 1))[1] >= 1
