"""A table of fatigue tests or of a load spectrum as a section of a check file."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hubshape.formats.choices import how_to_name
from hubshape.formats.tables.columns import Column, with_cells
from hubshape.formats.tables.table import Table, Taken, read_table
from hubshape.geometry.errors import InputError
from hubshape.runs.checks.loads import amplitudes, with_load_column
from hubshape.runs.checks.outcomes import RUNOUT, Marks, read_outcomes

_LAYOUTS: dict[str, list[tuple[str, ...]]] = {
    "staircase": [("load", "outcome"), ("load", "cycles", "outcome")],
    "tests": [("load", "cycles", "outcome"), ("load", "cycles")],
    "spectrum": [("load", "cycles")],
}
_BEYOND = re.compile(rf"^(?:>=?|≥)|(?:\+|→|->)$|\(?(?:{RUNOUT.pattern})\w*\)?", re.IGNORECASE)
_POWER = re.compile(r"(?:([\d.,]+)\s*[x×*·⋅]\s*)?10\s*(?:\^|\*\*)\s*(\d+)")
_SCALED = re.compile(
    r"\bin (?:thousand|million|tausend|tsd|mio|1000)|[a-z(\[] ?[x×*] ?(?:1000|10[\^³⁶])", re.IGNORECASE
)
_REPEATED = re.compile(r"(?:repe[at]t|wiederhol|passes|blocks|blöcke)\D{0,20}\d|\d\W*(?:times|mal)\b", re.I)
_HALF = re.compile(r"hal[fb]\w*(?: cycles?)?", re.IGNORECASE)
# Tests that differ in one of these belong to different curves.
_SERIES = re.compile(
    r"material|werkstoff|steel|stahl|serie|reihe|batch|charge|group|gruppe|variant|temp|surface|oberfläche"
    r"|notch|kerb|(?<![^_])kt(?![^_])|treatment|behandlung|condition|geometr|type|(?<![^_])typ(?![^_])"
)
_MILLIONS = re.compile(r"([\d.,]+)\s*(?:mio\.?|million(?:s|en)?)", re.IGNORECASE)


class TableSection(NamedTuple):
    """The values by key, and where they come from. Loads stay in the table's own unit."""

    values: dict[str, Any]
    columns: list[Taken]
    notes: list[str]
    load_scale: float
    """From the loads' unit to hubshape's own."""


def read_section(section: str, path: Path) -> TableSection:
    """``section`` is "staircase", "tests" or "spectrum"."""
    table = with_load_column(read_table(path))
    wanted = ("load",) if section == "staircase" else ("load", "cycles")
    # A staircase's lives, and the marks of run-outs, are judged below.
    apart = table.candidates("outcome")
    apart += table.candidates("cycles") if section == "staircase" else []
    picked = table.pick(*_LAYOUTS[section]) if table.unnamed else table.without(*apart).pick(wanted)
    loads, notes = amplitudes(picked)
    values: dict[str, Any] = {"load": loads}
    notes += [*picked.notes, *_doubts(table, picked, section)]
    marks: list[Marks] = []
    for column in (
        [picked.content["cycles"]] if "cycles" in picked.content else table.candidates("cycles")[:1]
    ):
        if section != "spectrum":
            lives, marks = _lives(table, column)
            picked = replace(
                picked, content=picked.content | {"cycles": lives} if "cycles" in wanted else picked.content
            )
    if "cycles" in wanted:
        values["cycles"] = picked.numbers("cycles")
        if (counted := picked.content["cycles"]).tags & {"half", "reversals"}:
            values["cycles"] = values["cycles"] / 2
            notes.append(f"{counted.heading!r} counts half cycles, and was halved")
        if len(loads) > 2 and all(np.isclose(own[-1], own[:-1].sum()) for own in values.values()):
            raise InputError(f"{table.place(-1)}: is the sum of the rows above it; remove it")
    columns = [taken for taken in picked.taken(section) if taken.quantity in wanted]
    if section != "spectrum":
        if outcomes := read_outcomes(table, picked, values["load"], values.get("cycles"), marks):
            failed, marks = outcomes
            values["outcome"] = ["x" if own else "o" for own in failed]
            columns += [Taken(table=section, quantity="outcome", heading=m.heading, unit="") for m in marks]
            notes += [each.note for each in marks if each.note]
        elif section == "staircase":
            raise InputError(
                f"{path}: needs the columns (load, outcome), but has ({', '.join(table.content)})"
            )
    label = picked.content["load"].label
    return TableSection(values, columns, notes, label.scale() / label.factor)


def _lives(table: Table, column: Column) -> tuple[Column, list[Marks]]:
    """The cycles as plain numbers, and the run-outs that they mark, as ``>1e7`` does."""
    if column.cells is None:
        return column, []
    beyond, cells = [], []
    for cell in column.texts():
        bare, count = _BEYOND.subn("", cell)
        bare = unicodedata.normalize("NFKC", re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^\g<0>", bare)).strip()
        if power := _POWER.fullmatch(bare):
            bare = f"{power[1] or 1}e{power[2]}"
        elif millions := _MILLIONS.fullmatch(bare):
            bare = f"{millions[1]}e6"
        beyond.append(count > 0)
        # A run-out's cycles enter no result, so a word may stand in their place.
        cells.append(bare or "1e9" * (count > 0))
    lives = with_cells(column, np.array(cells, dtype=np.dtypes.StringDType()), table.notation)
    return lives, [Marks(column.heading, [False if own else None for own in beyond])] * any(beyond)


def _doubts(table: Table, picked: Table, section: str) -> Iterator[str]:
    """What other columns may change of the meaning: refused if it is the numbers, else told."""
    if (load := picked.content["load"]).label.unit and not load.label.dimension():
        yield f"the unit of {load.heading!r} is not understood; its numbers were taken as amplitudes in it"
    others = [column for column in table.content.values() if column not in picked.content.values()]
    for column in others:
        repeats = "repeats" in column.tags or ("count" in column.tags and "cycles" not in column.tags)
        if repeats and column.written is not None and (column.written != 1).any():
            raise InputError(
                f"{table.path}: {column.heading!r} may multiply the rows; work it into them, "
                "or remove the column"
            )
        cells = set(column.texts()) - {""}
        if section == "spectrum" and any(map(_HALF.fullmatch, cells)):
            raise InputError(f"{table.path}: {column.heading!r} marks half cycles; count each as 0.5 instead")
        is_mean = column.tags & {"mean", "lower"} or column.label.name == "r"
        if is_mean and len(cells) > 1:
            yield f"{column.heading!r} differs from row to row, but the method knows no mean load"
        elif is_mean and section == "spectrum" and not cells <= {"0", "-1"}:
            yield f"{column.heading!r} is not used: the method knows no mean load"
        elif (
            _SERIES.search(column.label.name) and len(cells) > 1 and not column.tags & {"failure", "outcome"}
        ):
            one = how_to_name(table.path, f"{column.heading}={min(cells)}")
            yield f"{column.heading!r} differs from row to row, but all rows were taken; for one kind, {one}"
    for title in filter(_REPEATED.search, table.titles if section == "spectrum" else ()):
        yield f"{title!r} is not used: the damage is that of one pass, unless spectrum.total_cycles is set"
    if section == "spectrum" and picked.content["cycles"].tags & {"life", "failure"}:
        heading = picked.content["cycles"].heading
        raise InputError(
            f"{table.path}: {heading!r} holds lives; a spectrum needs the cycles that are applied"
        )
    for title in filter(_SCALED.search, table.titles):
        if all(column.label.factor == 1 for column in picked.content.values()):
            raise InputError(f"{table.path}: {title!r} may state a factor; put it in its heading, as [10^3]")
