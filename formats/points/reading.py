"""Measured points: Cartesian or polar coordinates in a table, or the vertices of a PLY file."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hubshape.formats.choices import Choices, how_to_name, split_choices
from hubshape.formats.decoding import read_bytes
from hubshape.formats.points import ply
from hubshape.formats.points.unnamed import coordinate_columns
from hubshape.formats.tables.labels import read_label
from hubshape.formats.tables.table import Table, Taken, read_table
from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError

_NOMINAL = {"nominal", "planned"}
_POLAR = ("angle", "radius", "z")
_PROBE = re.compile(
    r"(?:probe|tip|ball|stylus)[ _]?(?:rad|dia|cent)|tast(?:er|kugel)|kugelmitte|uncompensated|unkorrigiert"
    r"|(?:compensation|korrektur)\W*(?:off|no|aus|nein)\b",
    re.IGNORECASE,
)
_SAME_POINT = 0.002
"""In mm; the rounding of an angle moves a point by less."""


class Cloud(NamedTuple):
    """The points of one file."""

    points: Floats
    """(n, 3), in mm."""
    columns: list[Taken]
    notes: tuple[str, ...] = ()


def read_points(path: Path) -> Cloud:
    """The actual coordinates. Normals, colours, numbers and names of points are passed over."""
    file, choices = split_choices(path)
    if ply.MARK.match(content := read_bytes(file)):
        return _from_ply(content, file, choices)
    del content
    table = read_table(path)
    if table.unnamed:
        cloud = _cartesian(coordinate_columns(table))
    elif _is_measured(table, _POLAR) and (not _is_measured(table, "xyz") or table.settled & set(_POLAR[:2])):
        cloud = _polar(table)
    else:
        cloud = _cartesian(table)
    return cloud._replace(notes=(*cloud.notes, *_probe_doubts(table)))


def _from_ply(content: bytes, path: Path, choices: Choices) -> Cloud:
    unit = read_label(f"[{choices.get('unit', 'mm')}]")
    if unit.dimension() != "length" or choices.keys() - {"unit"}:
        raise InputError(f"{path}: of a PLY file only the unit can be named, as in #unit=m")
    columns = [Taken(table="points", quantity=axis, heading=axis, unit=unit.unit_text()) for axis in "xyz"]
    return Cloud(unit.scale() * ply.vertices(content, path), columns)


def _is_measured(table: Table, names: str | tuple[str, ...]) -> bool:
    """Whether the table has these coordinates, and does not call the second a nominal one."""
    return all(map(table.candidates, names)) and not table.candidates(names[1])[0].tags & _NOMINAL


def _cartesian(table: Table) -> Cloud:
    twins = [column for name in _POLAR[:2] for column in table.candidates(name)]
    picked = table.without(*twins).pick("xyz") if table.candidates("x") else table.pick("xyz", _POLAR)
    kinds = [column.tags & {"actual", *_NOMINAL} for column in picked.content.values()]
    # Sections are often probed at given heights, so z alone may be the nominal one.
    if (kinds[0] | kinds[1]) & _NOMINAL or kinds[0] != kinds[1] or "x" not in picked.content:
        raise InputError(
            f"{table.path}: ({_headings(picked)}) are not all measured coordinates; export the actual ones"
        )
    points = np.column_stack([picked.numbers(axis) for axis in "xyz"])
    notes = [*picked.notes, *_deviation_doubts(table, picked, "x")]
    # R alone is as often the red of a colour.
    for radius in [c for c in table.candidates("radius") if c.label.name != "r" or table.candidates("angle")][
        :1
    ]:
        if radius.written is not None and not radius.tags & _NOMINAL and not table.settled & set("xy"):
            apart = np.abs(radius.times(radius.label.scale()) - np.hypot(*points.T[:2])).max()
            if apart > _SAME_POINT:
                notes.append(
                    f"({_headings(picked)}) were taken, though {radius.heading!r} differs from them by up to "
                    f"{apart:.3g} mm; to take that, {how_to_name(table.path, f'radius={radius.heading}')}"
                )
    return Cloud(points, picked.taken("points"), tuple(notes))


def _polar(table: Table) -> Cloud:
    twins = [column for name in "xy" for column in table.candidates(name) if column.tags & _NOMINAL]
    picked = table.without(*twins).pick(_POLAR)
    angle, radius, z = map(picked.numbers, _POLAR)
    if not picked.content["angle"].label.unit and np.abs(angle).max() < 2.1 * np.pi:
        raise InputError(
            f"{table.path}: {picked.content['angle'].heading!r} has no unit, and looks like radians; "
            f"if so, {how_to_name(table.path, 'unit=rad')}"
        )
    if radius.min() <= 0:
        raise InputError(
            f"{table.place(int(radius.argmin()))}: the radius is {radius.min():g}; give the whole radius, "
            "not its deviation"
        )
    points = np.column_stack([radius * np.cos(np.radians(angle)), radius * np.sin(np.radians(angle)), z])
    return Cloud(points, picked.taken("points"), (*picked.notes, *_deviation_doubts(table, picked, "radius")))


def _headings(picked: Table) -> str:
    return ", ".join(column.heading for column in picked.content.values())


def _deviation_doubts(table: Table, picked: Table, name: str) -> Iterator[str]:
    """Beside a column of deviations, plain coordinates may be the nominal ones."""
    deviations = [column.heading for column in table.content.values() if "deviation" in column.tags]
    if deviations and "actual" not in picked.content[name].tags and name not in table.settled:
        yield f"({_headings(picked)}) were taken as measured, not as nominal; {deviations[0]!r} is not added"


def _probe_doubts(table: Table) -> Iterator[str]:
    texts = [*table.titles, *(column.heading for column in table.content.values())]
    for text in list(filter(_PROBE.search, texts))[:1]:
        yield f"{text!r} is not used; if the points are centres of the probe's tip, give --probe-radius"
