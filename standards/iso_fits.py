"""The interference of an ISO 286 fit such as H7/s6."""

import re

from hubshape.standards.errors import RangeError
from hubshape.standards.inputs import bundled_rows

_CLASSES = re.compile(r"([A-Z]{1,2})(\d{1,2}) *[/ -]? *([a-z]{1,2})(\d{1,2})", re.ASCII)
_GRADES = range(5, 12)
_TIGHT = ("p", "r", "s", "t", "u", "v", "x", "y", "z", "za", "zb", "zc")
_HOLES, _SHAFTS = ("H", *map(str.upper, _TIGHT)), ("h", "k", "m", "n", *_TIGHT)

Deviations = tuple[float, float]
"""The lower and the upper one from the nominal size, in µm."""


def fit_deviations(name: str, diameter: float) -> tuple[Deviations, Deviations]:
    """Those of the hole and of the shaft, at a nominal ``diameter`` in mm."""
    if not (classes := _CLASSES.fullmatch(name.strip())):
        raise RangeError(f"fit.interference {name!r} is neither a number in mm nor an ISO fit such as H7/s6")
    hole, hole_grade, shaft, shaft_grade = classes[1], int(classes[2]), classes[3], int(classes[4])
    if hole not in _HOLES or shaft not in _SHAFTS or not {hole_grade, shaft_grade} <= {*_GRADES}:
        raise RangeError(
            f"fit.interference {name!r} is no press fit of the table, which has the holes H and P to ZC, "
            "the shafts h and k to zc, and the grades 5 to 11; give [least, greatest] in mm"
        )
    row = next((row for row in bundled_rows("iso286.csv") if diameter <= float(row["up_to_mm"])), None)
    if row is None:
        raise RangeError(f"fit.interference {name!r}: the table of ISO fits ends at 500 mm")
    if not (row[hole.lower()] and row[shaft]):
        raise RangeError(f"fit.interference {name!r}: ISO 286 has no such fit at {diameter:g} mm")
    return _hole(row, hole, hole_grade), _shaft(row, shaft, shaft_grade)


def class_deviations(name: str, diameter: float) -> Deviations:
    """Those of one class, such as H7 or h6, at a nominal ``diameter`` in mm."""
    found = re.fullmatch(r"([A-Za-z]{1,2})(\d{1,2})", name.strip(), re.ASCII)
    if not found or found[1] not in (*_HOLES, *_SHAFTS, "JS", "js") or int(found[2]) not in _GRADES:
        raise RangeError(
            f"{name!r} is no class of the table: H, JS, P to ZC, h, js or k to zc, of grade 5 to 11"
        )
    letter, grade = found[1], int(found[2])
    row = next((row for row in bundled_rows("iso286.csv") if diameter <= float(row["up_to_mm"])), None)
    if row is None or not row.get(letter.lower(), "0"):
        raise RangeError(f"the table of ISO 286 has no {name} at {diameter:g} mm")
    if letter.lower() == "js":
        return -int(row[f"IT{grade}"]) / 2, int(row[f"IT{grade}"]) / 2
    return (_hole if letter.isupper() else _shaft)(row, letter, grade)


def _shaft(row: dict[str, str], letter: str, grade: int) -> Deviations:
    width = int(row[f"IT{grade}"])
    if letter == "h":
        return -width, 0
    lower = 0 if letter == "k" and grade > 7 else int(row[letter])
    return lower, lower + width


def _hole(row: dict[str, str], letter: str, grade: int) -> Deviations:
    width = int(row[f"IT{grade}"])
    if letter == "H":
        return 0, width
    # The shaft's mirror image. The fine grades move by Δ, so that S7/h6 is as tight as H7/s6.
    delta = width - int(row[f"IT{grade - 1}"]) if grade <= 7 and float(row["up_to_mm"]) > 3 else 0
    upper = delta - int(row[letter.lower()])
    return upper - width, upper
