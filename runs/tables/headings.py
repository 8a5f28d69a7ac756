"""The headings of a table's columns: names in English and German, and units."""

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


class Quantity(NamedTuple):
    """What a column of a known name holds."""

    dimension: str | None
    """None if it may have any."""
    aliases: tuple[str, ...]


def _coordinate(axis: str) -> Quantity:
    words = ("actual", "measured", "ist", "coordinate", "koordinate", "position")
    return Quantity("length", tuple(name for word in words for name in (f"{axis}_{word}", f"{word}_{axis}")))


_STRESSES = ("kf", "k_f", "flow_stress", "true_stress", "sigma", "σ", "spannung", "fliessspannung")
_STRAINS = ("strain", "true_plastic_strain", "eps_pl", "epsilon_pl", "ε_pl", "peeq", "phi", "φ", "umformgrad")

QUANTITIES = {
    **{axis: _coordinate(axis) for axis in "xyz"},
    "r": Quantity("length", ("radius",)),
    **{f"r{index}": Quantity("length", (f"r_{index}",)) for index in (1, 2, 3)},
    "p": Quantity("stress", ("pressure", "druck", "fugendruck")),
    **{f"p{index}": Quantity("stress", (f"p_{index}",)) for index in (1, 2)},
    "plastic_strain": Quantity("ratio", (*_STRAINS, "plastische_dehnung", "dehnung")),
    "stress": Quantity("stress", (*_STRESSES, "wahre_spannung")),
    "stress_60c": Quantity("stress", tuple(f"{name}_60c" for name in _STRESSES)),
    "load": Quantity(None, ("last", "torque", "drehmoment", "moment")),
    "outcome": Quantity(None, ("result", "ergebnis")),
}
KNOWN_NAMES = {name for own, quantity in QUANTITIES.items() for name in (own, *quantity.aliases)}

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
        return Heading(_name(match[1]), _unit_key(match[2]))
    if (match := _SEPARATED.fullmatch(text)) and (is_unit(match[2]) or _name(match[1]) in KNOWN_NAMES):
        return Heading(_name(match[1]), _unit_key(match[2]))
    match = re.fullmatch(r"(.+)[ _](\S+)", text)
    # A single letter is more often an index, as in r_m or sigma_n.
    if match and (unit := _unit_key(match[2])) in UNITS and (len(unit) > 1 or _name(match[1]) in KNOWN_NAMES):
        return Heading(_name(match[1]), unit)
    return Heading(_name(text), "")


def parse_unit(text: str) -> str:
    """A unit that stands alone, as in a row of units; "" for none."""
    return _unit_key(re.sub(r"^in\s+", "", text.strip().casefold()).strip("[](){}"))


def is_unit(text: str) -> bool:
    """Whether the text is a known unit, or says that there is none."""
    return parse_unit(text) in ("", *UNITS)


def _unit_key(text: str) -> str:
    key = re.sub(r"[\s·⋅*^]", "", unicodedata.normalize("NFKC", text).casefold())
    return "" if key in _NO_UNIT else key


def _name(text: str) -> str:
    return re.sub(r"[\W_]+", "_", re.sub(r"(?<=\d)\s*°?\s*c\b", "c", text)).strip("_")
