"""What the user's tables hold, and whether it is plausible: contours, a flow curve, a target."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hubshape.case.keys.limits import DIAMETER, LENGTH, PRESSURE, STRENGTH, Limits
from hubshape.case.keys.schema import TABLE_KEYS, CaseFile, flatten
from hubshape.formats.drawings.reading import Shape, read_table_or_drawing
from hubshape.formats.flow.reading import FlowReading, pick_curve, prepare
from hubshape.formats.tables.table import Table
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import MOST_CONTOURS, Bore
from hubshape.geometry.corners import is_evenly_spaced, join_contours, spline_sags
from hubshape.geometry.errors import InputError
from hubshape.materials.material import FlowCurve, Material
from hubshape.optimizer.surface_target import SurfaceTable
from hubshape.optimizer.targets import Target

_CONTOURS = {count: tuple(f"r{index + 1}" for index in range(count)) for count in range(MOST_CONTOURS, 1, -1)}
_CONTOURS[1] = ("r",)

# A flow curve's start over the yield strength. Heat, rate and another batch explain the inner range.
_USUAL_STARTS, _POSSIBLE_STARTS = (2 / 3, 1.5), (0.5, 3.5)


_SHAPES: dict[str, Shape] = {
    "bore.section": "section",
    "hub.outer_contour": "hub",
    "shaft.blank_contour": "blank",
    "upper.outline": "body",
    "lower.outline": "body",
}
_FEW_ROWS = 8
"""Fewer rows, or uneven ones, may be meant as corners although nothing in them shows it."""
_NOTABLE_SAG = 4e-4
"""As a share of the radius: 5 µm at a diameter of 25 mm."""


def read_tables(settings: CaseFile, read: Mapping[str, Table], prefix: str = "") -> dict[str, Table]:
    """Of the keys that begin with the ``prefix``. Those are read that are not ``read`` yet."""
    flat = flatten(settings.model_dump())
    keys = [key for key in TABLE_KEYS if flat[key] is not None and key.startswith(prefix)]
    return {key: read.get(key) or read_input(key, Path(flat[key])) for key in keys}


def read_input(key: str, path: Path) -> Table:
    """The file that a dotted key names: a table, or a drawing where the key stands for a shape."""
    return read_table_or_drawing(path, _SHAPES.get(key))


def pick_contours(table: Table) -> Table:
    """The columns of a bore's contours, with a note where it matters how their rows are joined."""
    picked, (z, radii) = _contour_table(table), contour_rows(table)
    if (corners := contour_corners(table)).size:
        places = ", ".join(f"{corner:g}" for corner in corners[:6]) + ", …" * (len(corners) > 6)
        note = f"the rows at z = {places} mm were taken as corners or as ends of straight pieces"
    elif (len(z) < _FEW_ROWS or not is_evenly_spaced(z)) and (
        sag := spline_sags(z, radii).max()
    ) > _NOTABLE_SAG * radii.mean():
        note = (
            f"the rows were joined by a smooth curve, up to {sag:.2g} mm from the straight lines between "
            "them; if they are corners, add a row in the middle of each straight piece"
        )
    else:
        return picked
    return replace(picked, notes=(*picked.notes, note))


def _contour_table(table: Table) -> Table:
    return table.pick(*(("z", *names) for names in _CONTOURS.values()))


def is_over_surface(table: Table) -> bool:
    """Whether a target's table has a pressure for each φ and z."""
    return bool(table.candidates("phi"))


def pick_target(table: Table, bore: Bore) -> Table:
    """The columns of a target."""
    if is_over_surface(table):
        return table.pick(("phi", "z", "p"))
    return table.pick(*([("z", "p1", "p2"), ("z", "p")] if bore.lobes else [("z", "p")]))


def read_contours(table: Table) -> tuple[Floats, Floats]:
    """z (n,) and radii (k, n) for a `Bore`, in mm. Rows are added so that straight pieces stay straight."""
    return join_contours(*contour_rows(table))[:2]


def contour_corners(table: Table) -> Floats:
    """The z at which the contours have corners, in mm."""
    return join_contours(*contour_rows(table)).corners


def contour_rows(table: Table) -> tuple[Floats, Floats]:
    """z (n,) and radii (k, n) as the table gives them, in mm."""
    table = _contour_table(table)
    z, radii = rising_curves(table, from_zero=True)
    radius = float(radii.mean())
    sizes = Limits(DIAMETER.least / 2, DIAMETER.greatest / 2, "mm")
    require_size(table, "the mean radius", radius, sizes, ("m or inches", "µm"))
    require_size(table, "the last z", z[-1], LENGTH.at(2 * radius), ("m", "µm"))
    if len(radii) > 1 and radii[0].mean() <= radii[1].mean():
        raise InputError(f"{table.path}: r1 is the high point, so it must be larger than r2")
    return z, radii


def contour_columns(bore: Bore) -> dict[str, Floats]:
    """The table that `read_contours` reads back."""
    names = ("z", *_CONTOURS[len(bore.radii)])
    return {f"{name}_mm": column for name, column in zip(names, [bore.z, *bore.radii], strict=True)}


def read_flow_curve(table: Table, steel: Material) -> FlowCurve:
    """True stress over plastic strain, for a shaft or a hub of this steel."""
    return flow_reading(table, steel).curve


def flow_reading(table: Table, steel: Material) -> FlowReading:
    """The flow curve with what was done to it. Of the steel, Young's modulus and the yield strength count."""
    picked, suspects = pick_curve(table), ("GPa", "Pa or kPa")
    require_size(
        table, "the flow stress", float(np.median(np.abs(picked.numbers("stress")))), STRENGTH, suspects
    )
    reading = prepare(table, picked, steel)
    strain, stress = reading.curve.plastic_strain, reading.curve.stress
    for value in (stress[0], stress[-1]):
        require_size(table, "the flow stress", value, STRENGTH, suspects)
    # A fitted law may start far too low, and a coarse table is too low at 0.2 %; neither is at 2 %.
    proof, later = np.interp([0.002, 0.02], strain, stress)
    strength = steel.yield_strength
    told = f"starts at {stress[0]:.0f} MPa, but the steel's yield_strength is {strength:g} MPa"
    if later < _POSSIBLE_STARTS[0] * strength or stress[0] > _POSSIBLE_STARTS[1] * strength:
        raise InputError(
            f"{table.path}: the flow curve {told}; if it is in ksi or another unit, put that in the heading, "
            "in brackets; if it is of another steel, set yield_strength"
        )
    if not _USUAL_STARTS[0] <= proof / strength <= _USUAL_STARTS[1]:
        return replace(reading, doubts=(*reading.doubts, f"it {told}, which stresses are judged by"))
    return reading


def scaled_flow_columns(table: Table, steel: Material, factor: float) -> dict[str, Floats]:
    """A table whose flow curve is that of this one, with its stresses times ``factor``."""
    reading = flow_reading(table, steel)
    if not reading.picked.content["stress"].key.name.startswith("stress") or reading.reinterpreted:
        return {"plastic_strain": reading.curve.plastic_strain, "stress": factor * reading.curve.stress}
    return {name: own * factor if name.startswith("stress") else own for name, own in table.columns.items()}


def read_target(table: Table, bore: Bore) -> Target:
    """Pressures over z. For a lobed bore, a single curve serves all tracks."""
    table = pick_target(table, bore)
    z, pressures = rising_curves(table, from_zero=False)
    require_size(table, "the last z", z[-1], Limits(bore.length / 100, bore.length * 100, "mm"), ("m", "µm"))
    require_size(table, "the mean pressure", pressures[0].mean(), PRESSURE, ("GPa", "Pa or kPa"))
    target = Target.from_table(z, pressures)
    try:
        target.check(bore)
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
    return target


def read_surface_target(table: Table, bore: Bore) -> SurfaceTable:
    """Rows of φ, z and pressure, in any order, that fill a grid over half a lobe."""
    phi, z, pressure = table.select(("phi", "z", "p"))
    if pressure.min() <= 0:
        raise InputError(
            f"{table.place(int(pressure.argmin()))}: p is {pressure.min():g}, but must be positive"
        )
    require_size(table, "the mean pressure", pressure.mean(), PRESSURE, ("GPa", "Pa or kPa"))
    for name, values, end, unit in (("phi", phi, 180 / bore.lobes, "degrees"), ("z", z, bore.length, "mm")):
        if max(abs(values.min()), abs(values.max() - end)) > 1e-3 * end:
            row = int(values.argmin() if abs(values.min()) > 1e-3 * end else values.argmax())
            raise InputError(
                f"{table.place(row)}: {name} runs from {values.min():g} to {values.max():g}, but must run "
                "from 0 "
                f"to {end:.5g} {unit}"
            )
    (angles, lines), (heights, samples) = (np.unique(values, return_inverse=True) for values in (phi, z))
    grid = np.zeros((len(angles), len(heights)))
    for row, place in enumerate(zip(lines, samples, strict=True)):
        if grid[place]:
            raise InputError(f"{table.place(row)}: phi = {phi[row]:g} and z = {z[row]:g} come a second time")
        grid[place] = pressure[row]
    for line, sample in np.argwhere(grid == 0)[:1]:
        raise InputError(
            f"{table.path}: has no row for phi = {angles[line]:g} and z = {heights[sample]:g}; give each "
            "phi with each z"
        )
    return SurfaceTable(
        float(pressure.mean()), phases=np.radians(angles) * bore.lobes, z=heights, values=grid
    )


def rising_curves(table: Table, from_zero: bool) -> tuple[Floats, Floats]:
    """A picked table in rising order: its first column, and the others, which are positive."""
    names = list(table.content)
    values = np.array([table.numbers(name) for name in names])
    rows = np.arange(values.shape[1])[:: -1 if np.median(np.diff(values[0])) < 0 else 1]
    first, others = values[0, rows], values[1:, rows]
    if (falls := np.diff(first) <= 0).any():
        at = int(falls.argmax())
        raise InputError(
            f"{table.place(rows[at + 1])}: {names[0]} must rise or fall throughout, "
            f"but goes from {first[at]:g} to {first[at + 1]:g}"
        )
    if from_zero and first[0] != 0:
        raise InputError(f"{table.place(rows[0])}: {names[0]} must start at 0, not {first[0]:g}")
    for name, column in zip(names[1:], others, strict=True):
        if column.min() <= 0:
            place = table.place(rows[column.argmin()])
            raise InputError(f"{place}: {name} is {column.min():g}, but must be positive")
    return first, others


def require_size(table: Table, what: str, value: float, limits: Limits, suspects: tuple[str, str]) -> None:
    """``suspects`` are the units that would explain a value below and above the limits."""
    if not limits.least <= value <= limits.greatest:
        suspect, unit = suspects[0] if value < limits.least else suspects[1], limits.unit
        raise InputError(
            f"{table.path}: {what} is {value:.4g} {unit}, which looks like {suspect}; "
            f"give {unit}, or put the unit in the heading, in brackets"
        )


def part_material(part: Any, flow_curve: Table | None = None) -> Material:
    """Of the resolved section of a part. One with no yield strength is never judged to yield."""
    expansion = getattr(part, "thermal_expansion", 0.0)
    steel = Material(part.youngs_modulus, part.poisson_ratio, part.yield_strength or np.inf, None, expansion)
    return replace(steel, flow_curve=read_flow_curve(flow_curve, steel)) if flow_curve else steel
