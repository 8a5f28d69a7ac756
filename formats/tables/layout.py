"""Telling a sheet's header and body from its titles, units, comments and footer."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hubshape.formats.tables.headings import KNOWN_NAMES, Heading, parse_heading, parse_unit
from hubshape.formats.tables.labels import Label, is_unit, read_label
from hubshape.formats.tables.numbers import is_number
from hubshape.formats.tables.quantities import LOAD_DIMENSIONS, QUANTITIES, is_known, rank
from hubshape.formats.tables.rows import BLANKS, SAMPLE, Row, Sheet
from hubshape.formats.tables.words import meaning
from hubshape.geometry.arrays import Ints
from hubshape.geometry.errors import InputError

# Rows are packed into arrays in blocks: as Python lists, a million of them would take 400 MB.
_BLOCK = 20_000
_TOTAL = re.compile(
    r"(?:(?:grand |sub)?totals?|sum(?:me)?|gesamt\w*|Σ|mean|average|mittel(?:wert)?|median|min(?:imum)?"
    r"|max(?:imum)?|st(?:an)?d(?:ard)?\.? ?(?:dev|abw)\w*)[.:]?",
    re.IGNORECASE,
)
_GROUPS = {"true", "engineering", "nominal", "planned", "actual", "deviation"}


class Grid(NamedTuple):
    """The body of a table."""

    headings: list[str]
    """With the row of units in brackets; "" for a column that has none."""
    labels: list[Label]
    keys: list[Heading]
    cells: np.ndarray
    """(rows, columns) texts."""
    lines: Ints
    titles: list[str]
    """The lines above the header."""
    remarks: dict[int, str]
    """What stands beside the table, by line."""
    notes: tuple[str, ...] = ()
    constants: Mapping[str, float] = {}
    """The material's ``youngs_modulus`` in MPa and ``poisson_ratio``, as a deck states them; else 0."""
    settled: frozenset[str] = frozenset()
    """The quantities whose column the user has named."""


def find_grid(sheet: Sheet, path: Path, every_row: bool = False) -> Grid | None:
    """None if the sheet has no two rows with numbers.

    Unless ``every_row``, those are left out that are empty in the `wanted_columns`.
    """
    head = list(islice(sheet.rows, SAMPLE))
    numeric = [index for index, row in enumerate(head) if not row.comment and _has_number(row)]
    if len(numeric) < 2:
        return None
    # Titles may hold numbers too, but not in the same columns as the body, which the later rows show.
    shapes = {index: tuple(map(is_number, head[index].cells)) for index in numeric}
    usual = Counter(shapes[index] for index in numeric[len(numeric) // 2 :]).most_common(1)[0][0]
    first = _past_summary(head, [index for index in numeric if shapes[index] == usual])
    header = _header(head, first, usual)
    if header is None:
        names = [""] * len(usual)
        # A faulty first row must not pass for a title.
        start = next(index for index in numeric if index == first or shapes[index][0])
        above = [row for row in head[:start][-1:] if _holds_units(row)]
    else:
        names = head[header].cells
        following = [index for index in range(header + 1, len(head)) if not head[index].comment]
        start = next((index for index in following if not _is_preamble(head[index])), len(head))
        above = [row for row in head[header + 1 : start] if _holds_units(row)]
    headings, keys = _grouped(names, head[: header or 0], sheet.delimiter), list(map(parse_heading, names))
    for row in above:
        units = _units(row, len(names), sheet.delimiter, path)
        headings = [
            f"{a} [{b.strip('[]()')}]".strip() if b else a for a, b in zip(headings, units, strict=True)
        ]
        keys = [Heading(key.name, key.unit or parse_unit(b)) for key, b in zip(keys, units, strict=True)]
    # A point cloud may begin with the number of its points.
    counts = [r for r in head[start : start + 1] if len(names) > 2 and "|".join(r.cells).isdecimal()]
    repeated = [row.cells for row in above] + ([] if header is None else [names])
    rest = chain(head[start + len(counts) :], sheet.rows)
    remarks: dict[int, str] = {}
    rows = (row for row in rest if not row.comment and row.cells not in repeated)
    labels = list(map(_label, headings))
    lead, *others = range(len(labels)) if every_row else wanted_columns(labels)
    fitted = _fitted(rows, len(names), sheet.delimiter, remarks, path)
    body = (row for row in fitted if row.cells[lead] or any(row.cells[index] for index in others))
    blocks, lines = [], []
    while block := list(islice(body, _BLOCK)):
        blocks.append(np.array([row.cells for row in block], dtype=np.dtypes.StringDType()))
        lines.append(np.array([row.line for row in block]))
    if (size := sum(map(len, lines))) < 2:
        return None
    for line, (count,), _ in counts:
        if int(count) != size:
            raise InputError(f"{path}, line {line}: announces {count} rows, but {size} follow")
    titles = [" ".join(row.cells) for row in head[: start if header is None else header]]
    grid = Grid(headings, labels, keys, np.concatenate(blocks), np.concatenate(lines), titles, remarks)
    return _without_totals(grid)


def _without_totals(grid: Grid) -> Grid:
    """Without the last rows, as far as they are called a sum or a statistic of the others."""
    size, notes = len(grid.lines), list(grid.notes)
    while size > 2 and (word := next(filter(_TOTAL.fullmatch, grid.cells[size - 1].tolist()), None)):
        # Such a word in every row describes the rows.
        if any(map(_TOTAL.fullmatch, grid.cells[0].tolist())):
            break
        size -= 1
        notes.insert(0, f"line {grid.lines[size]}, {word!r}, was left out")
    return grid._replace(cells=grid.cells[:size], lines=grid.lines[:size], notes=tuple(notes))


def _label(heading: str) -> Label:
    """A heading such as ``kN`` is the unit of a column with no name. ``N`` and ``PA`` are symbols."""
    name, _, again = heading.partition(" [")
    alone = Label("", parse_unit(name) if parse_unit(again) in ("", parse_unit(name)) else "")
    return (
        alone
        if alone.dimension() in LOAD_DIMENSIONS and alone.unit not in ("n", "pa")
        else read_label(heading)
    )


def _has_units_for_names(cells: list[str]) -> bool:
    """Whether cells that look like units, such as ``kN`` and ``Cycles``, are the header of fatigue tests."""
    labels = list(map(_label, cells))
    has_load = any(
        label.dimension() in LOAD_DIMENSIONS or not is_unit(cell)
        for cell, label in zip(cells, labels, strict=True)
    )
    return has_load and any(rank("cycles", label) for label in labels)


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


def _past_summary(head: list[Row], body: list[int]) -> int:
    """The first row of the body. A few rows like it, under another header, are a summary of the test."""
    above = [row.cells for row in head[: body[0]]]
    for before, following in pairwise(body[: len(body) // 4 + 1]):
        between = [row for row in head[before + 1 : following] if not (row.comment or _has_number(row))]
        if any(row.cells not in above and _known_names(row) >= 2 for row in between):
            return following
    return body[0]


def _header(head: list[Row], first: int, shape: tuple[bool, ...]) -> int | None:
    """The row that has most known names; else the last row of words above the body, if it is wide enough."""
    ranks: dict[int, tuple[int, ...]] = {}
    width = len(shape)
    for index, row in enumerate(head):
        # Numbers may stand beside the header, after an empty cell.
        own = row.cells[: row.cells.index("", 2)] if "" in row.cells[2:] and _has_number(row) else row.cells
        if any(map(is_number, own)) or len(own) < 2 or (_has_number(row) and index >= first):
            continue
        known, fits = _known_names(row), len(own) == width
        near = not any(not other.comment and _has_number(other) for other in head[index + 1 : first])
        if (
            known >= 2
            and (fits or not row.comment)
            and (index < first or max(ranks.values(), default=(0,))[0] < 2)
        ):
            ranks[index] = (2, not row.comment, fits, near, known, index)
        elif (
            index < first
            and not (row.comment or _is_preamble(row) or _has_number(row))
            and (known or len(own) >= width)
        ):
            ranks[index] = (1, True, fits, near, known, index)
        elif index < first and fits and _has_units_for_names(own):
            ranks[index] = (0, -index)
    return max(ranks, key=ranks.__getitem__, default=None)


def _known_names(row: Row) -> int:
    usual = len({parse_heading(cell).name for cell in row.cells} & KNOWN_NAMES)
    labels = [read_label(cell) for cell in row.cells]
    # A comment that only confirms the order of a flow curve's two columns has no part in its digest.
    if row.comment and len(labels) == 2 and all(label.scale() == 1 for label in labels):
        tags = [meaning(label.name).tags - {"true", "plastic", "flow"} for label in labels]
        if tags == [{"strain"}, {"stress"}]:
            return usual
    # "N" and "cycles" may be names or units; any other unit shows a row of units.
    units = any(cell and is_unit(cell) and not is_known(read_label(cell)) for cell in row.cells)
    return usual if units and _holds_units(row) else max(usual, sum(map(is_known, labels)))


def _grouped(names: list[str], above: list[Row], delimiter: str) -> list[str]:
    """The headings, each after a word such as "Actual" that stands over it and its neighbours."""
    groups = above[-1].cells if above and delimiter != BLANKS else []
    said = [meaning(read_label(cell).name) for cell in groups if cell]
    if len(said) < 2 or any(each.unknown or not each.tags or each.tags - _GROUPS for each in said):
        return names
    spread = [next(filter(None, reversed(groups[: index + 1])), "") for index in range(len(names))]
    return [f"{group} {name}".strip() if name else "" for group, name in zip(spread, names, strict=True)]


def _units(row: Row, width: int, delimiter: str, path: Path) -> list[str]:
    if (len(row.cells) > width and delimiter) or (delimiter == BLANKS and len(row.cells) < width):
        raise InputError(f"{path}, line {row.line}: has {len(row.cells)} units for {width} columns")
    return (row.cells + [""] * width)[:width]


def _fitted(
    rows: Iterable[Row], width: int, delimiter: str, remarks: dict[int, str], path: Path
) -> Iterator[Row]:
    """The rows, each with ``width`` cells. Remarks below are dropped; those beside go into ``remarks``."""
    remark = None
    for row in rows:
        count = len(row.cells)
        if count != width and _is_remark(row.cells[:width]):
            remark = remark or row
            continue
        if remark:
            raise InputError(f"{path}, line {remark.line}: {remark.cells[0]!r} stands between the rows")
        if count > width:
            remarks[row.line] = " ".join(filter(None, row.cells[width:]))
        # Where a comma or a blank separates, a cell too many or too few may have moved the others.
        moved = delimiter == BLANKS or (delimiter == "," and count > width and bool(row.cells[width]))
        if count != width and (moved or any(map(is_number, row.cells[width : width + 1]))):
            hint = "; decimal commas need semicolons between the columns" if delimiter == "," else ""
            raise InputError(f"{path}, line {row.line}: has {count} values for {width} columns{hint}")
        yield row if count == width else Row(row.line, (row.cells + [""] * width)[:width])


def wanted_columns(labels: list[Label]) -> list[int]:
    """Those that could be taken. Another may be longer than they are."""
    best = {}
    for name in QUANTITIES.keys() - {"temperature", "rate"}:
        if ranks := {index: own for index, label in enumerate(labels) if (own := rank(name, label))}:
            best[name] = max(ranks, key=ranks.__getitem__)
    curve = {"plastic_strain", "stress"}
    wanted = {best[name] for name in (curve if curve <= best.keys() and "cycles" not in best else best)}
    return list(wanted if len(wanted) > 1 else range(len(labels)))
