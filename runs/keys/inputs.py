"""What the user's tables hold, and whether it is plausible: contours, a flow curve, a target."""

from typing import Any

import numpy as np

from hubshape.fem.mechanics.materials import FlowCurve, Material
from hubshape.geometry.arrays import Floats, Ints
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.optimizer.targets import Target
from hubshape.runs.keys.limits import DIAMETER, LENGTH, PRESSURE, STRENGTH, Limits
from hubshape.runs.tables.table import Table

_CONTOURS = {3: ("r1", "r2", "r3"), 2: ("r1", "r2"), 1: ("r",)}

_MAX_STRAIN = 5.0


def read_contours(table: Table) -> tuple[Floats, Floats]:
    """z (n,) and radii (k, n), in mm."""
    table = table.pick(*(("z", *names) for names in _CONTOURS.values()))
    z, radii, _ = _curves(table, from_zero=True)
    radius = float(radii.mean())
    sizes = Limits(DIAMETER.least / 2, DIAMETER.greatest / 2, "mm")
    _require_size(table, "the mean radius", radius, sizes, ("m or inches", "µm"))
    _require_size(table, "the last z", z[-1], LENGTH.at(2 * radius), ("m", "µm"))
    if len(radii) > 1 and radii[0].mean() <= radii[1].mean():
        raise InputError(f"{table.path}: r1 is the high point, so it must be larger than r2")
    return z, radii


def contour_columns(bore: Bore) -> dict[str, Floats]:
    """The table that `read_contours` reads back."""
    names = ("z", *_CONTOURS[len(bore.radii)])
    return {f"{name}_mm": column for name, column in zip(names, [bore.z, *bore.radii], strict=True)}


def read_flow_curve(table: Table) -> FlowCurve:
    """True stress over plastic strain; of several temperatures, that of the joining (60 °C)."""
    table = table.pick(("plastic_strain", "stress"), ("plastic_strain", "stress_60c"))
    strain, (stress,), rows = _curves(table, from_zero=True)
    if strain[-1] > _MAX_STRAIN:
        raise InputError(
            f"{table.place(rows[-1])}: a plastic strain of {strain[-1]:g} looks like per cent; if so, put "
            f"[%] in the heading, else end the curve at {_MAX_STRAIN:g}"
        )
    for value in (stress.min(), stress.max()):
        _require_size(table, "the flow stress", value, STRENGTH, ("GPa", "Pa or kPa"))
    if (falls := np.diff(stress) < 0).any():
        at = int(falls.argmax())
        raise InputError(
            f"{table.place(rows[at + 1])}: the flow stress falls from {stress[at]:g} to {stress[at + 1]:g} "
            "MPa; give true stress, not engineering stress, and smooth a measured curve"
        )
    return FlowCurve(strain, stress)


def read_target(table: Table, bore: Bore) -> Target:
    """Pressures over z. For a lobed bore, a single curve serves all tracks."""
    table = table.pick(*([("z", "p1", "p2"), ("z", "p")] if bore.lobes else [("z", "p")]))
    z, pressures, _ = _curves(table, from_zero=False)
    _require_size(table, "the last z", z[-1], Limits(bore.length / 100, bore.length * 100, "mm"), ("m", "µm"))
    _require_size(table, "the mean pressure", pressures[0].mean(), PRESSURE, ("GPa", "Pa or kPa"))
    target = Target.from_table(z, pressures)
    try:
        target.check(bore)
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
    return target


def _curves(table: Table, from_zero: bool) -> tuple[Floats, Floats, Ints]:
    """A picked table in rising order: its first column, the others, which are positive, and their rows."""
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
    return first, others, rows


def _require_size(table: Table, what: str, value: float, limits: Limits, suspects: tuple[str, str]) -> None:
    """``suspects`` are the units that would explain a value below and above the limits."""
    if not limits.least <= value <= limits.greatest:
        suspect, unit = suspects[0] if value < limits.least else suspects[1], limits.unit
        raise InputError(
            f"{table.path}: {what} is {value:.4g} {unit}, which looks like {suspect}; "
            f"give {unit}, or put the unit in the heading, in brackets"
        )


def part_material(part: Any, flow_curve: FlowCurve | None = None) -> Material:
    """Of the resolved section ``[hub]`` or ``[shaft]``."""
    return Material(
        part.youngs_modulus, part.poisson_ratio, part.yield_strength, flow_curve, part.thermal_expansion
    )
