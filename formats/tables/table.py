"""Tables: every one that hubshape reads or writes goes through here. docs/tables.md says what is taken."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from hubshape.formats.choices import how_to_name, split_choices
from hubshape.formats.tables.columns import Column, Notation, grid_columns, key_scale
from hubshape.formats.tables.doubts import agree, column_doubts, unit_doubts, word_doubts
from hubshape.formats.tables.formats import read_grid
from hubshape.formats.tables.labels import Label, read_label
from hubshape.formats.tables.quantities import quantity, rank
from hubshape.formats.tables.specimen import named_sizes, with_specimen
from hubshape.formats.tables.words import meaning
from hubshape.geometry.arrays import Floats, Ints
from hubshape.geometry.errors import InputError

# The quantities of the tables that a run folder keeps copies of.
_OF_SHAPES = ("x", "y", "z", "phi", "r", *(f"r{index}" for index in range(1, 18)), "p", "p1", "p2", "relief")
_OF_FLOW = ("plastic_strain", "stress")


@dataclass(frozen=True, kw_only=True)
class Taken:
    """A column that a result rests on."""

    table: str
    """The key that names the table, or the section that it fills."""
    quantity: str
    heading: str
    unit: str
    """The one that its numbers were read in, after any factor; "" for a load that states none."""

    def __str__(self) -> str:
        return f'{self.quantity} from "{self.heading}"' + f" in {self.unit}" * (self.unit not in ("", "-"))


@dataclass(frozen=True, eq=False)
class Table:
    """Columns by their names, in lower case and without a unit. Numbers are in mm, MPa, N, N·m and degrees.

    A column is judged only when it is asked for, so a file may have further ones with any content.
    """

    path: Path
    content: dict[str, Column] = field(repr=False)
    lines: Ints = field(repr=False)
    """Where each row stands in the file."""
    notation: Notation = field(repr=False)
    remarks: dict[int, str] = field(repr=False)
    """What stands beside the table, by line."""
    titles: list[str] = field(repr=False)
    """The lines above the header."""
    notes: tuple[str, ...] = ()
    """What the user must know of how the file was read."""
    constants: Mapping[str, float] = field(default_factory=dict)
    """The material's ``youngs_modulus`` in MPa and ``poisson_ratio``, as a deck states them; else 0."""
    settled: frozenset[str] = frozenset()
    """The quantities whose column the user has named."""

    @property
    def columns(self) -> dict[str, Floats]:
        """Those that hold finite numbers only. `format_table` makes a copy of them that means the same."""
        keyed = {c.key.name: c for c in self.content.values() if c.key.name and c.written is not None}
        columns = {name: column.times(key_scale(column)) for name, column in keyed.items()}
        for name in _OF_FLOW if all(map(self.candidates, _OF_FLOW)) else _OF_SHAPES:
            if (found := self.candidates(name)) and (best := found[0]).written is not None:
                # A copy has no units and brackets, so the column to be taken must win by its name alone.
                own = _own_name(name, best.label)
                if (own, best.label.scale()) != (best.key.name, key_scale(best)):
                    columns.pop(best.key.name, None)
                    columns[own] = best.times(best.label.scale())
                for key in columns.keys() & keyed.keys() - {own}:
                    bare = rank(name, Label(key)) or ()
                    if bare >= (rank(name, Label(own)) or ()) and bare != rank(name, keyed[key].label):
                        del columns[key]
        return columns

    @property
    def unnamed(self) -> bool:
        """Whether the table has no header."""
        return all(column.label.is_nameless() for column in self.content.values())

    def candidates(self, name: str) -> list[Column]:
        """The columns that may hold a quantity, the most specific first."""
        ranks = {column: own for column in self.content.values() if (own := rank(name, column.label))}
        return sorted(ranks, key=ranks.__getitem__, reverse=True)

    def pick(self, *layouts: Sequence[str]) -> "Table":
        """The first layout that the table has in full, under the layout's names.

        A column is found by its heading; with no header, by its place in a layout of equal width. The
        notes tell of each other column that could be meant.
        """
        offered = [name for layout in layouts for name in layout]
        for layout in layouts:
            if all(map(self.candidates, layout)) and not (self.unnamed and len(layout) < len(self.content)):
                picked = {name: self._best(name) for name in layout}
            elif self.unnamed and len(layout) == len(self.content):
                picked = dict(zip(layout, self.content.values(), strict=True))
            else:
                continue
            return replace(self, content=picked, notes=(*self.notes, *self._doubts(picked, offered)))
        # Of many layouts, the shortest say what is needed.
        shown = layouts if len(layouts) < 4 else sorted(layouts, key=len)[:2]
        wanted = " or ".join(f"({', '.join(layout)})" for layout in shown)
        has = f"{len(self.content)} without names" if self.unnamed else f"({', '.join(self.content)})"
        missing = next((name for name in shown[0] if not self.candidates(name)), shown[0][0])
        raise InputError(
            f"{self.path}: needs the columns {wanted}, but has {has}; if one holds the {missing}, "
            f"{how_to_name(self.path, f'{missing}=HEADING')}"
        )

    def without(self, *columns: Column) -> "Table":
        """With its other columns only."""
        return replace(self, content={key: own for key, own in self.content.items() if own not in columns})

    def select(self, *layouts: Sequence[str]) -> list[Floats]:
        """The numbers of the first layout that the table has in full."""
        picked = self.pick(*layouts)
        return [picked.numbers(name) for name in picked.content]

    def numbers(self, name: str, convert: bool = True) -> Floats:
        """A column of a picked table, which must hold finite numbers in a unit that suits its name.

        Unless ``convert``, they stay in the unit of the heading; a factor in that counts either way.
        """
        column, wanted = self.content[name], quantity(name).dimension
        label = column.label
        if column.written is None:
            raise InputError(f"{self.place(column.fault[0])}: {column.fault[1]}, in the column {name}")
        if label.clash:
            raise InputError(f"{self.path}: gives {name} in {label.clash}, but its heading says {label.unit}")
        if wanted and label.unit and label.dimension() != wanted and (name, label.unit) != ("cycles", "n"):
            raise InputError(
                f"{self.path}: the column {name} is in {label.unit!r}, no known unit of {wanted}"
            )
        if not label.dimension() and re.search(r"\d\d|^k$", label.unit):
            raise InputError(f"{self.path}: the factor in {column.heading!r} is not understood; write [10^3]")
        # "N x 10^-3" and "strain x 10^3" are written for the factor and for its inverse.
        if (wanted == "count" and label.factor < 1) or (wanted == "ratio" and label.factor > 1):
            raise InputError(
                f"{self.path}: the factor in {column.heading!r} may multiply or divide; "
                f"write [{1 / label.factor:.0e}] if that gives the real values"
            )
        return column.times(label.scale() if convert else label.factor)

    def words(self, name: str) -> list[str]:
        """A column of a picked table as text."""
        return self.content[name].texts()

    def taken(self, table: str) -> list[Taken]:
        """The columns of a picked table, for the result to name."""
        units = {name: c.label.unit_text() or quantity(name).unit for name, c in self.content.items()}
        return [
            Taken(table=table, quantity=name, heading=column.heading, unit=units[name])
            for name, column in self.content.items()
        ]

    def place(self, row: int) -> str:
        """File and line of a row, to begin a message with."""
        return f"{self.path}, line {self.lines[row]}"

    def digest(self) -> str:
        """Equal for two tables with the same names and numbers, however they were written."""
        return "sha256:" + hashlib.sha256(format_table(self.columns).encode()).hexdigest()

    def _best(self, name: str) -> Column:
        best, *others = self.candidates(name)
        for other in others:
            if rank(name, other.label) == rank(name, best.label) and not agree(best, other):
                cure = how_to_name(self.path, f"{name}={list(self.content.values()).index(best) + 1}")
                if other.label.name == best.label.name:
                    raise InputError(
                        f"{self.path}: two columns have the same name, {best.label.name}; keep one, or {cure}"
                    )
                raise InputError(
                    f"{self.path}: both {best.label.name} and {other.label.name} could be {name}; "
                    f"remove one, or {cure}"
                )
        return best

    def _doubts(self, picked: dict[str, Column], offered: Sequence[str]) -> Iterator[str]:
        others = list(self.without(*picked.values()).content.values())
        for name, column in picked.items():
            yield from word_doubts(name, column, self.path)
        if unsettled := {name: column for name, column in picked.items() if name not in self.settled}:
            yield from column_doubts(unsettled, others, offered, self.path)
        yield from unit_doubts(picked, others, self.titles, self.path)


def read_table(path: Path) -> Table:
    """Read a text file, an Excel workbook, or the flow curve in a solver's input.

    The path may end in what the user names, as in ``tests.csv#load=M``.
    """
    path, choices = split_choices(path)
    sizes = named_sizes(choices, path)
    grid, delimiter = read_grid(path, {name: value for name, value in choices.items() if name not in sizes})
    content, notation = grid_columns(grid, delimiter)
    content, notes = with_specimen(content, grid.titles, list(sizes.values()), path)
    if sizes and not any(not column.key.name for column in content.values()):
        raise InputError(f"{path}: has no force or travel to divide by #{min(sizes)}")
    notes = [*grid.notes, *notes]
    return Table(
        path,
        content,
        grid.lines,
        notation,
        grid.remarks,
        grid.titles,
        tuple(notes),
        grid.constants,
        grid.settled,
    )


def format_table(columns: Mapping[str, Floats], decimals: int | None = None) -> str:
    """Comma-separated text. With no number of ``decimals``, `read_table` reads it back to the last bit."""
    values = np.column_stack(list(columns.values())).astype(float)
    if decimals is not None:
        # Adding zero turns -0.0 into 0.0.
        values = values.round(decimals) + 0.0
    row = ",".join(["%r" if decimals is None else f"%.{decimals}f"] * len(columns)) + "\n"
    blocks = np.array_split(values, 1 + len(values) // 100_000)
    return ",".join(columns) + "\n" + "".join(row * len(b) % tuple(b.ravel().tolist()) for b in blocks)


def _own_name(name: str, label: Label) -> str:
    """A name that says what the label does, with no unit."""
    if rank(name, read_label(label.name)):
        return label.name
    # A force in MPa.
    return "_".join(["engineering_stress", *sorted(meaning(label.name).tags & {"tension", "compression"})])
