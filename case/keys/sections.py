"""The section of a lobed bore: a named profile, a designation, or the user's table of points."""

from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np

from hubshape.case.keys.file import suggestion
from hubshape.case.keys.inputs import require_size
from hubshape.case.keys.limits import DIAMETER
from hubshape.case.keys.schema import BoreSection, fill
from hubshape.formats.tables.table import Table
from hubshape.geometry.arrays import Floats
from hubshape.geometry.corners import flats, join_section
from hubshape.geometry.errors import InputError
from hubshape.geometry.outline import FittedOutline, centre_of, count_lobes, fit_outline
from hubshape.geometry.polygon import CONVEX, P3G
from hubshape.geometry.profiles import NAMED_PROFILES, h_profile
from hubshape.geometry.section import Section

_PROFILE_KEYS = ("lobes", "eccentricity", "f2_f1", "f3_f2")
_NOTED, _REFUSED = 2e-4, 2e-3
"""How far a point may lie from the symmetric section, as shares of the diameter."""
_FEWEST_POINTS = 6
"""For each lobe."""


class OwnSection(NamedTuple):
    """What was made of a table, and what its user must know of that."""

    fitted: FittedOutline
    notes: list[str]


def read_section(table: Table, lobes: int | None) -> OwnSection:
    """The closed curve in the columns x and y. With no number of ``lobes``, they are counted."""
    x, y = table.select(("x", "y"))
    points = x + 1j * y
    size = float(np.abs(points - points.mean()).max())
    require_size(table, "the section's diameter", 2 * size, DIAMETER, ("m or inches", "µm"))
    rows = np.flatnonzero(np.abs(points - np.roll(points, -1)) > 1e-7 * size)
    if len(rows) < 2 * _FEWEST_POINTS:
        raise InputError(
            f"{table.path}: has {len(rows)} different points, too few for a section; give points on its "
            "rounded corners, or a DXF file"
        )
    given, middle = points[rows], points[rows].mean()
    _require_one_turn(table, given - middle, rows)
    joined = join_section(given - middle)
    points = given if len(joined) == len(given) else joined + middle
    centre = centre_of(points)
    # The polygon's centroid is a little off wherever the points are spaced unevenly.
    shifted = abs(centre) > _REFUSED * size
    points = points - shifted * centre
    if not (counted := count_lobes(points)):
        raise InputError(f'{table.path}: is a circle; say bore.profile = "round" in place of bore.section')
    if len(given) < _FEWEST_POINTS * (lobes := lobes or counted):
        raise InputError(
            f"{table.path}: has {len(given)} points, but {lobes} lobes need {_FEWEST_POINTS * lobes} or more"
        )
    if counted % lobes:
        raise InputError(f"{table.path}: has {counted} lobes, but bore.lobes is {lobes}")
    fitted = fit_outline(points, lobes)
    worst = np.abs(fitted.misses).argmax()
    miss = (
        f"{abs(fitted.misses[worst]):.2g} mm from the nearest smooth curve with {lobes} equal, "
        "mirror-symmetric lobes"
    )
    if (share := abs(fitted.misses[worst]) / fitted.diameter) > _REFUSED:
        row = rows[np.abs(given - shifted * centre - points[worst]).argmin()]
        raise InputError(f"{table.place(row)}: this point lies {miss}; no other can be simulated")
    shown = np.round(centre, 6) + 0
    notes = {
        f"a point lies {miss}, which is simulated and exported in its place": share > _NOTED,
        f"its centre, at ({shown.real:.4g}, {shown.imag:.4g}) mm, was put on the axis": shifted,
        f"it was turned by {-np.degrees(fitted.turn):.3g}°, so that a high point lies on x": abs(fitted.turn)
        > 1e-4,
    }
    return OwnSection(fitted, [note for note, holds in notes.items() if holds])


def _require_one_turn(table: Table, points: np.ndarray, rows: np.ndarray) -> None:
    steps = np.angle(np.roll(points, -1) * points.conj())
    steps *= np.sign(np.median(steps))
    if (steps <= 0).any() or steps.sum() > 3 * np.pi:
        back = int(np.argmax((steps <= 0) | (np.cumsum(steps) > 2 * np.pi + 1e-6)))
        raise InputError(
            f"{table.place(rows[(back + 1) % len(rows)])}: the curve turns back or overlaps itself here; "
            "it must go once round the axis, in order, with no undercut"
        )
    gaps = np.where(flats(points), 0, steps)
    if gaps.max() > max(8 * np.median(steps), np.pi / 6):
        raise InputError(
            f"{table.place(rows[gaps.argmax()])}: the curve has a gap of {np.degrees(gaps.max()):.0f}° "
            "after this point; give the whole section"
        )


def own_profile(section: BoreSection, table: Table) -> tuple[Section, float]:
    """The section of ``bore.section`` and its diameter in mm. It fills in ``lobes``."""
    if others := [
        key for key in ("profile", "eccentricity", "f2_f1", "f3_f2") if getattr(section, key) is not None
    ]:
        raise InputError(f"bore.{others[0]} does not go with bore.section")
    fitted = read_section(table, section.lobes).fitted
    fill(section, lobes=fitted.section.lobes, diameter=float(f"{fitted.diameter:.2g}"))
    if not np.isclose(fitted.diameter, section.diameter or 0, rtol=0.1):
        raise InputError(
            f"bore.section has a mean diameter of {fitted.diameter:.4g} mm, but bore.diameter is "
            f"{section.diameter:g} mm"
        )
    return fitted.section, fitted.diameter


def designated_size(section: BoreSection) -> None:
    """Fill in what a designation such as H6-26x24 says, and refuse keys that say otherwise."""
    if section.profile in NAMED_PROFILES or not (found := h_profile(section.profile or "")):
        return
    named, diameter = found
    said: dict[str, Any] = {"lobes": named.lobes, "f2_f1": 0.0, "f3_f2": 0.0}
    said |= {"diameter": diameter, "eccentricity": named.eccentricity} if diameter else {}
    fill(section, **said)
    if others := [key for key, value in said.items() if not np.isclose(getattr(section, key), value)]:
        raise InputError(
            f'bore.profile = "{section.profile}" means bore.{others[0]} = {said[others[0]]:g}; leave that '
            "key out"
        )


def named_profile(section: BoreSection, radii: Floats | None) -> Section | None:
    """That of ``bore.profile``, with its keys filled in. ``radii`` are those of the contours, in mm."""
    lobed_keys = [key for key in _PROFILE_KEYS if getattr(section, key) is not None]
    lobed_contour = radii is not None and len(radii) > 1
    if section.profile is None and radii is not None and lobed_contour:
        fill(section, eccentricity=np.max((radii[0] - radii[1]) / (radii[0] + radii[1])))
    fill(section, profile="U-2" if lobed_keys or lobed_contour else "round")
    name, known = str(section.profile), ["round", *NAMED_PROFILES]
    if not (designated := h_profile(name)) and name not in known:
        hint = suggestion(name, known) or f"; known are {', '.join(known)}, and such as H6-26x24"
        raise InputError(f"unknown bore.profile {section.profile!r}{hint}")
    if name == "round":
        if lobed_keys:
            raise InputError(f'bore.{lobed_keys[0]} does not go with bore.profile = "round"')
        return None
    named = designated[0] if designated and name not in known else NAMED_PROFILES[name]
    if isinstance(named, P3G) and section.diameter and (section.eccentricity or 0) > CONVEX:
        # No relative eccentricity is that large, and the standard gives it in mm.
        section.eccentricity = float(f"{2 * (section.eccentricity or 0) / section.diameter:.9g}")
    values = {key: value for key, value in asdict(named).items() if key in _PROFILE_KEYS}
    if foreign := [key for key in lobed_keys if key not in values]:
        raise InputError(f'bore.{foreign[0]} does not go with bore.profile = "{name}"')
    fill(section, **values)
    return replace(named, **{key: getattr(section, key) for key in values})
