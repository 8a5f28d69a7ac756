"""Carrying out what the user names after a table's file: columns, rows and units."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from hubshape.formats.choices import Choices
from hubshape.formats.tables.headings import Heading, parse_unit
from hubshape.formats.tables.labels import ALL_UNITS, Label, read_label
from hubshape.formats.tables.layout import Grid, wanted_columns
from hubshape.formats.tables.quantities import LOAD_DIMENSIONS, QUANTITIES, is_known, quantity, rank
from hubshape.formats.tables.words import meaning
from hubshape.geometry.errors import InputError

# What a heading says of its kind still holds when its column is named as a plain quantity.
_KINDS = {"true", "engineering", "nominal", "plastic", "total", "flow", "tension", "compression"}
_KINDS |= {"range", "half", "double", "amplitude", "upper", "reversals", "failure", "runout"}
_CONDITIONS = {"temperature", "rate"}


def with_choices(grid: Grid, choices: Choices, path: Path) -> Grid:
    """The rows that are named, with the named columns in the place of all others for their quantity."""
    named: dict[int, Label] = {}
    settled: set[str] = set()
    for name, value in choices.items():
        if name == "unit":
            continue
        label = read_label(name)
        column = _column(grid, value) if is_known(label) and label.name not in _CONDITIONS else None
        if column is None:
            grid = _only_rows(grid, name, value, path)
        elif column in named:
            raise InputError(f"{path}: the column {value} is named twice")
        else:
            named[column] = _relabelled(grid.labels[column], label)
            settled.update(_quantities(label))
    labels = [named.get(index, label) for index, label in enumerate(grid.labels)]
    kept = [i for i, label in enumerate(labels) if i in named or not settled & set(_quantities(label))]
    keys = [Heading(named[i].name, named[i].unit) if i in named else grid.keys[i] for i in kept]
    grid = grid._replace(
        headings=[grid.headings[index] for index in kept],
        labels=[labels[index] for index in kept],
        keys=keys,
        cells=grid.cells[:, kept],
        settled=frozenset(settled),
    )
    for unit in filter(None, choices.get("unit", "").split(",")):
        grid = _with_unit(grid, unit, path)
    grid = _rows(grid, (grid.cells[:, wanted_columns(grid.labels)] != "").any(axis=1))
    if len(grid.lines) < 2:
        raise InputError(f"{path}: needs at least two rows with numbers, of those that are named")
    return grid


def _quantities(label: Label) -> Iterator[str]:
    """Those that a column may stand for. A force or a travel is no rival of the stress or strain."""
    names = [name for name in QUANTITIES if (own := rank(name, label)) and own[0]]
    return iter(["force"] if label.name == "force" else names)


def _column(grid: Grid, text: str) -> int | None:
    """By its whole heading, by that without its unit, or by its number from 1."""
    whole = [i for i, heading in enumerate(grid.headings) if heading.casefold() == text.casefold()]
    name = read_label(text).name
    found = whole or [index for index, label in enumerate(grid.labels) if name and label.name == name]
    if len(found) == 1:
        return found[0]
    return int(text) - 1 if text.isdecimal() and 0 < int(text) <= len(grid.headings) else None


def _relabelled(old: Label, new: Label) -> Label:
    label = new if new.unit else old._replace(name=new.name, factor=new.factor * old.factor)
    if new.name not in (*QUANTITIES, "strain") or new.name == "plastic_strain":
        return label
    said, name = meaning(old.name), "plastic_strain" if new.name == "strain" else new.name
    understood = not (said.unknown or any(symbol.isdecimal() for symbol in said.symbols))
    if name == "travel" and understood and rank(name, old):
        return label._replace(name=old.name)
    kinds = said.tags & _KINDS | ({"engineering"} if name == "stress" and "force" in said.tags else set())
    warmth = [f"{said.temperature}c"] if said.temperature else []
    fuller = label._replace(name="_".join([*sorted(kinds), new.name, *warmth]))
    return fuller if rank(name, fuller) else label


def _only_rows(grid: Grid, name: str, value: str, path: Path) -> Grid:
    """Those that have this value in the column of this name."""
    column = _column(grid, name)
    if column is None and name in _CONDITIONS:
        column = next((index for index, label in enumerate(grid.labels) if rank(name, label)), None)
    if column is not None:
        cells = grid.cells[:, column]
        same = [cell for cell in set(cells.tolist()) if _same(cell, value)]
        if same:
            return _rows(grid, np.logical_or.reduce([cells == cell for cell in same]))
        if name in _CONDITIONS or not is_known(read_label(name)):
            values = ", ".join(list(dict.fromkeys(cells.tolist()))[:10])
            raise InputError(
                f"{path}: no row has {value} under {grid.headings[column]!r}; there are {values}"
            )
    headings = ", ".join(text or f"column {number}" for number, text in enumerate(grid.headings, start=1))
    raise InputError(
        f"{path}: #{name}={value} names neither one column for a quantity, nor rows by their value; "
        f"the columns are ({headings})"
    )


def _same(cell: str, value: str) -> bool:
    with suppress(ValueError):
        return math.isclose(float(cell.replace(",", ".")), float(value.replace(",", ".")), rel_tol=1e-5)
    return cell.casefold() == value.casefold()


def _rows(grid: Grid, kept: np.ndarray) -> Grid:
    return grid._replace(cells=grid.cells[kept], lines=grid.lines[kept])


def _with_unit(grid: Grid, text: str, path: Path) -> Grid:
    """With this unit for each column that states none, and whose quantity may have it."""
    if (unit := parse_unit(text)) not in ALL_UNITS:
        raise InputError(f"{path}: #unit={text} is no known unit")
    dimension = ALL_UNITS[unit][0]
    names = [name for name in QUANTITIES if quantity(name).dimension == dimension]
    names += ["load", "from", "to"] * (dimension in LOAD_DIMENSIONS)
    suited = [index for index, label in enumerate(grid.labels) if any(rank(name, label) for name in names)]
    if not (bare := [index for index in suited if grid.labels[index].unit in ("", unit)]):
        raise InputError(
            f"{path}: no column of a {dimension} lacks its unit, so #unit={text} is for none; "
            "name the column with its unit, as in #z [mm]=2"
        )
    return grid._replace(
        labels=[own._replace(unit=unit) if i in bare else own for i, own in enumerate(grid.labels)],
        keys=[own._replace(unit=unit) if i in bare else own for i, own in enumerate(grid.keys)],
    )
