"""Measured points: the coordinates among the columns of a table, or the vertices of a PLY file."""

import io
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hubshape.formats.decoding import read_bytes
from hubshape.formats.tables.table import Table, Taken, read_table
from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError

_NOMINAL = {"nominal", "planned"}


class Cloud(NamedTuple):
    """The points of one file."""

    points: Floats
    """(n, 3), in mm."""
    columns: list[Taken]
    notes: tuple[str, ...] = ()


def read_points(path: Path) -> Cloud:
    """The actual coordinates. Normals, colours, numbers and names of points are passed over."""
    if re.match(rb"ply\r?\n", content := read_bytes(path)):
        columns = [Taken(table="points", quantity=axis, heading=axis, unit="mm") for axis in "xyz"]
        return Cloud(_vertices(content, path), columns)
    del content
    table = read_table(path)
    picked = (_coordinates(table) if table.unnamed else table).pick("xyz")
    kinds = [column.tags & {"actual", *_NOMINAL} for column in picked.content.values()]
    headings = ", ".join(column.heading for column in picked.content.values())
    # Sections are often probed at given heights, so z alone may be the nominal one.
    if (kinds[0] | kinds[1]) & _NOMINAL or kinds[0] != kinds[1]:
        raise InputError(f"{path}: ({headings}) are not all measured coordinates; export the actual ones")
    notes = picked.notes
    deviations = [column.heading for column in table.content.values() if "deviation" in column.tags]
    if deviations and not kinds[0]:
        notes += (f"({headings}) were taken as measured, not as nominal; {deviations[0]!r} is not added",)
    return Cloud(np.column_stack([picked.numbers(axis) for axis in "xyz"]), picked.taken("points"), notes)


def _coordinates(table: Table) -> Table:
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
            "evident; name them in a first line"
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


def _vertices(content: bytes, path: Path) -> Floats:
    import meshio

    end = re.search(rb"^end_header[ \t]*\r?\n", content, re.MULTILINE)
    header = content[: end.start() if end else 0].decode("latin-1").splitlines()
    lines = [" ".join(line.split()) for line in header if line.startswith(("format", "element", "property"))]
    # Only the vertices are needed, and meshio refuses the cameras and edges that may follow them.
    elements = [index for index, line in enumerate(lines) if line.startswith("element")] + [len(lines)]
    lines = lines[: elements[1]] if len(elements) > 1 else []
    count = re.fullmatch(r"element vertex (\d+)", lines[elements[0]]) if lines else None
    if not (end and count):
        raise InputError(f"{path}: is no PLY file with a whole header and its vertices first")
    cleaned = "\n".join(["ply", *lines, "end_header\n"]).encode("latin-1") + content[end.end() :]
    # meshio's readers lack some of the names that the format has for its types.
    for name, other in ((b"float64", b"double"), (b"ushort", b"uint16"), (b"char", b"int8")):
        cleaned = re.sub(rb"(?m)^property %s " % name, b"property %s " % other, cleaned, count=len(lines))
    try:
        with warnings.catch_warnings(action="ignore"):
            mesh = meshio.ply.read(io.BytesIO(cleaned))
    except Exception as error:
        # It fails with whatever NumPy or its own parser raises.
        raise InputError(f"{path}: is no readable PLY file; save it anew, or as a table") from error
    points = np.asarray(mesh.points, float)
    if points.shape != (int(count[1]), 3):
        raise InputError(
            f"{path}: announces {count[1]} vertices of x, y and z, but has {len(points)} or other ones"
        )
    if not np.isfinite(points).all():
        raise InputError(f"{path}: vertex {np.isfinite(points).all(axis=1).argmin() + 1} is not finite")
    return points
