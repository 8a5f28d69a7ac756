"""The user's tables of a hub's outside and of a shaped blank."""

from typing import NamedTuple

import numpy as np

from hubshape.case.keys.inputs import require_size, rising_curves
from hubshape.case.keys.limits import Limits
from hubshape.formats.tables.table import Table
from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError
from hubshape.geometry.polyline import first_crossing, simplified

_SUSPECTS = ("m or inches", "µm")
_WALL = 0.3
"""Of an overhang whose inside is not given, as a share of the process from its outside to the bore."""


class HubOutside(NamedTuple):
    """(points, 2) r and z in mm, from the face at z = 0 round to that at L; and what was assumed."""

    points: Floats
    notes: list[str]


def read_hub_outside(table: Table, length: float, diameter: float) -> HubOutside:
    """For a bore of this ``length`` and nominal ``diameter``, in mm."""
    z, r = table.select(("z", "r"))
    if r.min() <= 0:
        raise InputError(f"{table.place(int(r.argmin()))}: r is {r.min():g}, but must be positive")
    require_size(table, "the mean radius", float(r.mean()), Limits(0.05, 10, "mm", 1).at(diameter), _SUSPECTS)
    if r.min() <= diameter / 2:
        raise InputError(
            f"{table.place(int(r.argmin()))}: r = {r.min():g} mm lies inside the bore; give the hub's "
            "outside alone"
        )
    for face in (0.0, length):
        z = np.where(np.abs(z - face) <= 1e-3 * length, face, z)
    rows = np.flatnonzero(np.hypot(np.diff(r, append=0), np.diff(z, append=0)) > 1e-6 * diameter)
    rows = rows[::-1] if z[0] > z[-1] else rows
    for row, short, face in ((rows[0], z[rows[0]] > 0, 0), (rows[-1], z[rows[-1]] < length, length)):
        if short:
            raise InputError(
                f"{table.place(row)}: the contour ends at z = {z[row]:g} mm, short of the hub's face at "
                f"{face:g}"
            )
    points, notes = np.column_stack([r, z])[rows], []
    for face in (0.0, length):
        if (end := points[0])[1] != face:
            beyond = (points[:, 1] - face) * (end[1] - face) >= 0
            least = points[: np.argmin(beyond) + 1, 0].min()
            inside = least - _WALL * (least - diameter / 2)
            points, rows = (
                np.vstack([(inside, face), (inside, end[1]), points]),
                np.append([rows[0]] * 2, rows),
            )
            notes.append(
                f"it ends at z = {end[1]:g} mm, past the hub's face, so the inside of that piece was "
                "taken to have "
                f"r = {inside:.4g} mm; lead the contour back to z = {face:g} to give it"
            )
        points, rows = points[::-1], rows[::-1]
    faces = np.vstack([(0, 0), points, (0, length)])
    # A piece that lies in a face is a part of that face.
    while faces[2, 1] == 0:
        faces, rows = np.delete(faces, 1, axis=0), rows[1:]
    while faces[-3, 1] == length:
        faces, rows = np.delete(faces, -2, axis=0), rows[:-1]
    if (piece := first_crossing(faces)) is not None:
        raise InputError(
            f"{table.place(rows[min(piece, len(rows) - 1)])}: the contour crosses itself or a face of the "
            "hub here"
        )
    return HubOutside(simplified(faces[1:-1], 1e-9 * diameter), notes)


def read_blank(table: Table, length: float, diameter: float) -> Floats:
    """(2, points) rising z and r in mm, for a bore of this ``length`` and nominal ``diameter``."""
    z, (r,) = rising_curves(table.pick(("z", "r")), from_zero=False)
    if 0.5 < r.mean() / diameter < 1.1 and r.min() > 0.6 * diameter:
        raise InputError(
            f"{table.path}: r is about {r.mean():.3g} mm, which looks like the diameter; give the radius"
        )
    require_size(table, "the mean radius", float(r.mean()), Limits(0.25, 1, "mm", 1).at(diameter), _SUSPECTS)
    require_size(
        table, "the range of z", float(np.ptp(z)), Limits(length / 100, length * 100, "mm"), _SUSPECTS
    )
    if (steep := np.abs(np.diff(r)) > np.diff(z)).any():
        row = int(np.flatnonzero(table.select(("z", "r"))[0] == z[steep.argmax() + 1])[0])
        raise InputError(
            f"{table.place(row)}: the blank is steeper than 45° here, and would fold; draw the step out"
        )
    return np.array([z, r])
