"""Telling a sheet's header and body from its titles, units, comments and footer."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hubshape.geometry.arrays import Ints
from hubshape.geometry.errors import InputError
from hubshape.runs.tables.headings import KNOWN_NAMES, Heading, is_unit, parse_heading, parse_unit
from hubshape.runs.tables.numbers import is_number
from hubshape.runs.tables.rows import BLANKS, SAMPLE, Row, Sheet

# Rows are packed into arrays in blocks: as Python lists, a million of them would take 400 MB.
_BLOCK = 20_000


class Grid(NamedTuple):
    """The body of a table. A column with no heading has the name ""."""

    headings: list[Heading]
    cells: np.ndarray
    """(rows, columns) texts."""
    lines: Ints


def find_grid(sheet: Sheet, path: Path) -> Grid | None:
    """None if the sheet has no two rows with numbers."""
    head = list(islice(sheet.rows, SAMPLE))
    numeric = [index for index, row in enumerate(head) if not row.comment and _has_number(row)]
    if len(numeric) < 2:
        return None
    # Titles may hold numbers too, but not in the same columns as the body, which the later rows show.
    shapes = {index: tuple(map(is_number, head[index].cells)) for index in numeric}
    usual = Counter(shapes[index] for index in numeric[len(numeric) // 2 :]).most_common(1)[0][0]
    first = next(index for index in numeric if shapes[index] == usual)
    header = _header(head, first, len(usual))
    if header is None:
        headings = [Heading("", "")] * len(usual)
        # A faulty first row must not pass for a title.
        start = next(index for index in numeric if index == first or shapes[index][0])
        above = [row for row in head[:start][-1:] if _holds_units(row)]
    else:
        headings = [parse_heading(cell) for cell in head[header].cells]
        following = [index for index in range(header + 1, len(head)) if not head[index].comment]
        start = next((index for index in following if not _is_preamble(head[index])), len(head))
        above = [row for row in head[header + 1 : start] if _holds_units(row)]
    for row in above:
        headings = _with_units(headings, row, sheet.delimiter, path)
    repeated = [row.cells for row in above] + ([] if header is None else [head[header].cells])
    rows = (row for row in chain(head[start:], sheet.rows) if not row.comment and row.cells not in repeated)
    body = _fitted(rows, len(headings), sheet.delimiter, path)
    blocks, lines = [], []
    while block := list(islice(body, _BLOCK)):
        blocks.append(np.array([row.cells for row in block], dtype=np.dtypes.StringDType()))
        lines.append(np.array([row.line for row in block]))
    if sum(map(len, lines)) < 2:
        return None
    return Grid(headings, np.concatenate(blocks), np.concatenate(lines))


def _has_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _is_remark(cells: list[str]) -> bool:
    # A row that was typed with another delimiter has no numbers either, but it begins like one.
    return bool(re.match(r"(?![-+−]?[.,]?\d).", cells[0])) and not any(map(is_number, cells))


def _holds_units(row: Row) -> bool:
    bracketed = all(cell[0] + cell[-1] in ("[]", "()") for cell in row.cells if cell)
    known = [is_unit(cell) for cell in row.cells if parse_unit(cell)]
    digits = any(is_number(cell) and cell != "1" for cell in row.cells)
    return not digits and (bracketed or 2 * sum(known) >= max(len(known), 1))


def _is_preamble(row: Row) -> bool:
    """Whether a row between header and body holds units, or is a ruled line."""
    return _holds_units(row) or not "".join(row.cells).strip("-=_:+ ")


def _header(head: list[Row], first: int, width: int) -> int | None:
    """The row that has most known names; else the last row of words above the body, if it is wide enough."""
    ranks: dict[int, tuple[int, ...]] = {}
    for index, row in enumerate(head):
        if _has_number(row) or len(row.cells) < 2:
            continue
        known = len({parse_heading(cell).name for cell in row.cells} & KNOWN_NAMES)
        fits = len(row.cells) == width
        if (
            known >= 2
            and (fits or not row.comment)
            and (index < first or max(ranks.values(), default=(0,))[0] < 2)
        ):
            ranks[index] = (2, not row.comment, fits, known, index)
        elif (
            index < first and not row.comment and not _is_preamble(row) and (known or len(row.cells) >= width)
        ):
            ranks[index] = (1, True, fits, known, index)
    return max(ranks, key=ranks.__getitem__, default=None)


def _with_units(headings: list[Heading], row: Row, delimiter: str, path: Path) -> list[Heading]:
    units = [parse_unit(cell) for cell in row.cells]
    if len(units) > len(headings) or (delimiter == BLANKS and len(units) < len(headings)):
        raise InputError(f"{path}, line {row.line}: has {len(units)} units for {len(headings)} columns")
    units += [""] * (len(headings) - len(units))
    for (name, own), unit in zip(headings, units, strict=True):
        if own and unit and own != unit:
            raise InputError(f"{path}, line {row.line}: gives {name} in {unit}, but its heading says {own}")
    return [Heading(name, own or unit) for (name, own), unit in zip(headings, units, strict=True)]


def _fitted(rows: Iterable[Row], width: int, delimiter: str, path: Path) -> Iterator[Row]:
    """The rows, each with ``width`` cells. Remarks beside and below the table are dropped."""
    remark = None
    for row in rows:
        count = len(row.cells)
        if count != width and _is_remark(row.cells[:width]):
            remark = remark or row
            continue
        if remark:
            raise InputError(f"{path}, line {remark.line}: {remark.cells[0]!r} stands between the rows")
        # Where a comma or a blank separates, a cell too many or too few may have moved the others.
        moved = delimiter == BLANKS or (delimiter == "," and count > width)
        if count != width and (moved or any(map(is_number, row.cells[width:]))):
            hint = "; decimal commas need semicolons between the columns" if delimiter == "," else ""
            raise InputError(f"{path}, line {row.line}: has {count} values for {width} columns{hint}")
        yield row if count == width else Row(row.line, (row.cells + [""] * width)[:width])
