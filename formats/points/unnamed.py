"""The coordinates among the columns of a table that has no header."""

import re
from dataclasses import replace

import numpy as np

from hubshape.formats.choices import how_to_name
from hubshape.formats.tables.table import Table
from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError


def coordinate_columns(table: Table) -> Table:
    """Of a table with no header, the three columns that are neither names, numbers, normals nor colours."""
    if len(table.content) <= 3:
        return table
    # A column of coordinates with a faulty cell must not pass for one of names.
    names = [
        name for name, column in table.content.items() if column.cells is None or _has_fractions(column.cells)
    ]
    numbers = {name: table.content[name].written for name in names}
    while len(names) > 3 and _is_whole(numbers[names[0]]):
        names.pop(0)
    for start in range(len(names) - 2) if len(names) >= 6 else ():
        triple = [own for name in names[start : start + 3] if (own := numbers[name]) is not None]
        if (
            start in (0, 3, 4, 6, 7)
            and len(triple) == 3
            and np.allclose(np.linalg.norm(triple, axis=0), 1, atol=0.02)
        ):
            del names[start : start + 3]
            break
    others = [name for name in names[3:] if not _is_whole(numbers[name])]
    sizes = [np.ptp(own) for name in names[:3] if (own := numbers[name]) is not None]
    # Colours and intensities that are not whole numbers lie within ±1.
    large = [n for n in others if (own := numbers[n]) is None or (np.ptp(own) and np.abs(own).max() > 1)]
    if len(names) < 3 or large or (len(others) >= 3 and max(sizes, default=0) < 2):
        raise InputError(
            f"{table.path}: which of its {len(table.content)} columns are the measured x, y and z is not "
            f"evident; name them in a first line, or {how_to_name(table.path, 'x=1#y=2#z=3')}"
        )
    content = {name: table.content[name] for name in names[:3]}
    taken, left = (", ".join(table.content[name].heading for name in own) for own in (content, others))
    notes = [f"{taken} were taken as the measured x, y and z; {left} is not used"] if others else []
    return replace(table, content=content, notes=(*table.notes, *notes))


def _is_whole(numbers: Floats | None) -> bool:
    return numbers is not None and bool((numbers == numbers.round()).all())


def _has_fractions(cells: np.ndarray) -> bool:
    sample = cells[:100].tolist()
    return 2 * sum(
        bool(re.fullmatch(r"[-+−]?\d*[.,]\d+(e[-+]?\d+)?", cell.lower())) for cell in sample
    ) > len(sample)
