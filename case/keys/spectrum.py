"""``load.spectrum``: the levels of a load, each with its cycles."""

from pathlib import Path
from typing import Any

import numpy as np

from hubshape.formats.tables.table import read_table
from hubshape.geometry.errors import InputError

_SAME_UNIT = 100.0
"""A spectrum whose peak is further than this factor from the load is taken to be in another unit."""


def resolve_spectrum(load: Any) -> None:
    """Put the rows of a table in the place of its name, and check the levels against the resolved load."""
    if isinstance(load.spectrum, str):
        load.spectrum = _levels(Path(load.spectrum))
    if load.spectrum is None:
        return
    peak = max((torque for torque, cycles in load.spectrum if cycles), default=0.0)
    given = max(map(abs, load.torque)) or load.bending_moment
    if not given / _SAME_UNIT <= peak <= given * _SAME_UNIT:
        raise InputError(
            f"load.spectrum reaches {peak:g} N·m, where the load is {given:g}; "
            "each level is [torque in N·m, cycles]"
        )


def _levels(path: Path) -> list[list[float]]:
    table = read_table(path).pick(("load", "cycles"))
    column = table.content["load"]
    if column.tags & {"amplitude", "range"} or column.label.dimension() in ("stress", "force"):
        raise InputError(f"{path}: {column.heading!r} must be the largest torque of each cycle, in N·m")
    levels = np.column_stack([table.numbers("load"), table.numbers("cycles")])
    if levels.min() < 0:
        raise InputError(f"{table.place(int(levels.min(axis=1).argmin()))}: must not be negative")
    return list(levels.tolist())
