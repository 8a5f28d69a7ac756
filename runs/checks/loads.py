"""The amplitudes of a table, whether it gives them as such, as ranges, or by each cycle's two ends."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hubshape.formats.choices import how_to_name
from hubshape.formats.tables.columns import Column
from hubshape.formats.tables.doubts import is_counter
from hubshape.formats.tables.labels import Label
from hubshape.formats.tables.table import Table
from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError

_OF_RANGES = re.compile(r"\branges?\b|schwingbreite|peak.to.peak|double amplitude|doppelamplitude|[Δ∆]", re.I)


def with_load_column(table: Table) -> Table:
    """Without the numbers of steps; and with amplitudes in place of the ends of cycles, if it has those."""
    table = table.without(*(c for c in table.candidates("load") if "level" in c.tags and is_counter(c)))
    if not (table.candidates("from") and table.candidates("to")):
        return table
    ends = table.without(*(c for c in table.content.values() if not _is_end(table, c))).pick(("from", "to"))
    rest = table.without(*ends.content.values())
    start, end = ends.content.values()
    if rest.candidates("load") and not table.settled & {"from", "to"}:
        return rest if _spans(rest.candidates("load")[0], start, end) else table
    first, second = ends.numbers("from"), ends.numbers("to")
    both = f"{start.heading!r} and {end.heading!r}"
    if start.label.dimension() != end.label.dimension():
        raise InputError(f"{table.path}: {both} need units of one kind")
    if _are_classes(first, second) and not table.settled & {"from", "to"}:
        raise InputError(
            f"{table.path}: {both} look like the bounds of classes, not the ends of cycles; if one is the "
            f"amplitude, {how_to_name(table.path, f'amplitude={end.heading}')}; else name from and to"
        )
    label = Label("amplitude", end.label.unit)
    amplitudes = np.abs(second - first) / 2 / label.scale()
    column = Column(f"{start.heading}, {end.heading}", label, end.key, amplitudes)
    note = f"the amplitude is half the difference of {both}"
    note += "; the method knows no mean load" * bool((first + second).any())
    rest = rest.without(*rest.candidates("load"))
    return replace(rest, content=rest.content | {"amplitude": column}, notes=(*table.notes, note))


def amplitudes(picked: Table) -> tuple[Floats, list[str]]:
    """In the unit of the picked column; and what the user must know of them."""
    column, values = picked.content["load"], picked.numbers("load", convert=False)
    if _is_range(column):
        return values / 2, [
            f"{column.heading!r} is no amplitude but a range, and was halved; limits and results are "
            f"amplitudes. To take it as it stands, {how_to_name(picked.path, f'amplitude={column.heading}')}"
        ]
    return values, list(_doubts(picked, column))


def _doubts(picked: Table, column: Column) -> Iterator[str]:
    if "upper" in column.tags and "amplitude" not in column.tags:
        yield (
            f"{column.heading!r} is no amplitude and was not converted to one; "
            "limits and results are of its kind"
        )
    elif not column.tags & {"amplitude", "range"}:
        for title in list(filter(_OF_RANGES.search, picked.titles))[:1]:
            yield (
                f"{column.heading!r} was taken as an amplitude, though {title!r} speaks of ranges; if it "
                f"holds those, {how_to_name(picked.path, f'range={column.heading}')}"
            )


def _is_range(column: Column) -> bool:
    return bool(column.tags & {"range", "double"}) and "half" not in column.tags


def _spans(load: Column, start: Column, end: Column) -> bool:
    """Whether the load is what follows from the two ends, but for rounding."""
    if load.written is None or start.written is None or end.written is None:
        return False
    span = np.abs(end.written - start.written) / (1 if _is_range(load) else 2)
    return bool(np.allclose(load.written, span, rtol=0, atol=0.005 * span.max()))


def _is_end(table: Table, column: Column) -> bool:
    return column in table.candidates("from") or column in table.candidates("to")


def _are_classes(first: Floats, second: Floats) -> bool:
    """Whether the rows are intervals that do not overlap. Cycles overlap, or run both ways."""
    order = np.argsort(first)
    low, high = first[order], second[order]
    return bool((low < high).all() and (high[:-1] <= low[1:]).all())
