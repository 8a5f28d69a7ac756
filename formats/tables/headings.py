"""The name and unit under which a column enters a table's digest.

Run folders hold these digests, so what is here must stay. New units and words go in labels.py and words.py.
"""

import math
import re
import unicodedata
from typing import NamedTuple

# Factors to hubshape's own units, by dimension. Keys are spelled as `_unit_key` leaves them.
_FACTORS: dict[str, dict[str, float]] = {
    "length": {"mm": 1, "m": 1e3, "cm": 10, "μm": 1e-3, "um": 1e-3, "in": 25.4, "inch": 25.4, "zoll": 25.4},
    "stress": {"mpa": 1, "n/mm2": 1, "gpa": 1e3, "kn/mm2": 1e3, "kpa": 1e-3, "pa": 1e-6, "n/m2": 1e-6}
    | {"bar": 0.1, "ksi": 6.894757293168, "psi": 6.894757293168e-3},
    "ratio": {"%": 0.01, "percent": 0.01, "prozent": 0.01, "‰": 1e-3, "mm/mm": 1, "m/m": 1},
    "force": {"n": 1, "kn": 1e3},
    "torque": {"nm": 1, "knm": 1e3, "nmm": 1e-3},
    "angle": {"°": 1, "deg": 1, "grad": 1, "rad": 180 / math.pi},
}
UNITS = {unit: (kind, factor) for kind, factors in _FACTORS.items() for unit, factor in factors.items()}
"""Dimension and factor, by unit."""

_NO_UNIT = ("", "-", "–", "1", "/")


_STRESSES = ("kf", "k_f", "flow_stress", "true_stress", "sigma", "σ", "spannung", "fliessspannung")
_POSITIONS = ("actual", "measured", "ist", "coordinate", "koordinate", "position")

KNOWN_NAMES = {
    *(name for axis in "xyz" for word in _POSITIONS for name in (axis, f"{axis}_{word}", f"{word}_{axis}")),
    *("r", "radius", "r1", "r2", "r3", "r_1", "r_2", "r_3"),
    *("p", "pressure", "druck", "fugendruck", "p1", "p2", "p_1", "p_2"),
    *("plastic_strain", "strain", "true_plastic_strain", "eps_pl", "epsilon_pl", "ε_pl", "peeq", "phi", "φ"),
    *("umformgrad", "plastische_dehnung", "dehnung", "wahre_spannung"),
    *(name + end for name in ("stress", *_STRESSES) for end in ("", "_60c")),
    *("load", "last", "torque", "drehmoment", "moment", "outcome", "result", "ergebnis"),
}
"""The names after which any text is a unit."""

_BRACKETED = re.compile(r"(.*?)\s*(?:\bin\s*)?[\[({]([^\[({]*)[\])}]")
_SEPARATED = re.compile(r"(.+?)(?:\s+in\s+|\s*[/,]\s*)(.+)")


class Heading(NamedTuple):
    """A column's name in lower case, with "_" between its words, and its unit or ""."""

    name: str
    unit: str


def parse_heading(text: str) -> Heading:
    """Split ``z [mm]``, ``z (mm)``, ``z / mm``, ``z in mm``, ``z mm`` or ``z_mm``."""
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    if match := _BRACKETED.fullmatch(text):
        return Heading(plain_name(match[1]), _unit_key(match[2]))
    if (match := _SEPARATED.fullmatch(text)) and (_is_unit(match[2]) or plain_name(match[1]) in KNOWN_NAMES):
        return Heading(plain_name(match[1]), _unit_key(match[2]))
    match = re.fullmatch(r"(.+)[ _](\S+)", text)
    # A single letter is more often an index, as in r_m or sigma_n.
    if (
        match
        and (unit := _unit_key(match[2])) in UNITS
        and (len(unit) > 1 or plain_name(match[1]) in KNOWN_NAMES)
    ):
        return Heading(plain_name(match[1]), unit)
    return Heading(plain_name(text), "")


def parse_unit(text: str) -> str:
    """A unit that stands alone, as in a row of units; "" for none."""
    return _unit_key(re.sub(r"^in\s+", "", text.strip().casefold()).strip("[](){}"))


def _is_unit(text: str) -> bool:
    return parse_unit(text) in ("", *UNITS)


def _unit_key(text: str) -> str:
    key = re.sub(r"[\s·⋅*^]", "", unicodedata.normalize("NFKC", text).casefold())
    return "" if key in _NO_UNIT else key


def plain_name(text: str) -> str:
    """Text in lower case with "_" between its words; ``60 °c`` becomes ``60c``."""
    return re.sub(r"[\W_]+", "_", re.sub(r"(?<=\d)\s*°?\s*c\b", "c", text)).strip("_")
