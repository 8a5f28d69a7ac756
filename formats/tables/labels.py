"""All that a heading says: the column's name, its unit, and a factor such as ``x1000``."""

import math
import re
import unicodedata
from typing import NamedTuple

from hubshape.formats.tables.headings import UNITS, parse_heading, parse_unit, plain_name
from hubshape.formats.tables.words import meaning

_MORE_UNITS: dict[str, dict[str, float]] = {
    "length": {"inches": 25.4, "millimeter": 1, "millimeters": 1, "micron": 1e-3, "microns": 1e-3},
    "stress": {"mn/m2": 1, "nmm-2": 1, "kgf/mm2": 9.80665, "kp/mm2": 9.80665, "mbar(g-cm-μs)": 1e5}
    | {"lbf/in2": UNITS["psi"][1]},
    "ratio": dict.fromkeys(("in/in", "mmmm-1", "mm-1", "inin-1", "unitless", "dimensionless"), 1.0)
    | dict.fromkeys(("μm/m", "um/m", "με", "microstrain", "μstrain"), 1e-6)
    | {"mm/m": 1e-3, "pct": 0.01},
    "force": {
        "lbf": 4.4482216152605,
        "kip": 4448.2216152605,
        "kgf": 9.80665,
        "dan": 10,
        "kips": 4448.2216152605,
    },
    "torque": {"n-m": 1, "n.m": 1, "ft-lbf": 1.3558179483314, "lbf-ft": 1.3558179483314},
    "angle": dict.fromkeys(("degree", "degrees"), 1.0)
    | dict.fromkeys(("radian", "radians"), UNITS["rad"][1])
    | {"gon": 0.9},
    "count": dict.fromkeys(("cycles", "zyklen", "lw", "lastwechsel", "schwingspiele", "ssp"), 1),
    "temperature": {"°c": 1, "degc": 1},
}
ALL_UNITS = UNITS | {unit: (kind, size) for kind, own in _MORE_UNITS.items() for unit, size in own.items()}
"""Dimension and factor to hubshape's own unit, by unit."""

_SPELLINGS = ("MPa", "GPa", "kPa", "Pa", "N/mm²", "kN/mm²", "N/m²", "N", "kN", "N·m", "kN·m", "N·mm", "°C")
_SPELLED = {parse_unit(unit): unit for unit in _SPELLINGS}

_SUPERSCRIPTS = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_NUMERAL = (
    r"(?:10\s*(?:\^|\*\*)\s*[({]?([-+]?\d{1,2})[)}]?|1e([-+]?\d{1,2})|(1(?:[.,' ]?000)+|100)|(0[.,]0*1))"
)
_FACTOR = re.compile(rf"(?:(?<![a-z])x|[×*·]|(/)|\bin\b|(?<=[\[(]))\s*{_NUMERAL}(?!\w*\d|\s*°)s?")
_FACTOR_WORDS = {
    re.compile(r"(?<![a-z])(?:in[ _])?(?:thousands?|tausend|tsd\.?|k(?:ilo)?(?=cyc|zyk|lw))(?![h])"): 1e3,
    re.compile(r"(?<![a-z])(?:in[ _])?(?:million(?:s|en)?|mio\.?|m(?:ega)?(?=cyc|zyk))"): 1e6,
}
_BRACKETS = re.compile(r"(?:\bin\s*)?[\[({]([^\[({]*)[\])}]")


class Label(NamedTuple):
    """A heading, understood."""

    name: str
    """In lower case, with "_" between its words."""
    unit: str = ""
    """A key of `ALL_UNITS`, any other text that stood in a unit's place, or ""."""
    factor: float = 1.0
    """What the numbers are to be multiplied by, to be in that unit."""
    clash: str = ""
    """A second unit, which is not the first."""

    def is_nameless(self) -> bool:
        """Whether the column has no heading, or only a unit."""
        return bool(re.fullmatch(r"(column_\d+)?", self.name))

    def dimension(self) -> str:
        """ "" if the unit is not stated or not known."""
        return ALL_UNITS.get(self.unit, ("", 1))[0]

    def scale(self) -> float:
        """From the numbers as written to hubshape's own unit."""
        return self.factor * ALL_UNITS.get(self.unit, ("", 1))[1]

    def unit_text(self) -> str:
        """The unit as it is usually spelled."""
        return _SPELLED.get(self.unit, self.unit)


def read_label(heading: str) -> Label:
    """Of a text such as ``Tensile strain (Extensometer) [%]`` or ``cycles x1000``."""
    text, factor = _without_factor(heading)
    words, units = [], []
    for content in _BRACKETS.findall(text):
        said = meaning(plain_name(content))
        if parse_unit(content) in ("", *ALL_UNITS):
            units.append(parse_unit(content))
        elif not said.unknown and (said.tags or re.search("[a-z]{3}", content)):
            words.append(content)
        else:
            units.append(parse_unit(content))
    bare = " ".join(_BRACKETS.sub(" ", text).split())
    name, unit = _split_unit(bare)
    # Beside a unit in brackets, the end of the name is a unit only if it is of the same kind.
    kinds = {ALL_UNITS[other][0] for other in units if other in ALL_UNITS}
    if kinds and ALL_UNITS.get(unit, ("",))[0] not in kinds:
        name, unit = plain_name(bare), ""
    units = sorted(dict.fromkeys(filter(None, [unit, *units])), key=lambda unit: unit not in ALL_UNITS)
    # Beside a unit, another text in brackets is a remark or a symbol.
    words += [other for other in units[1:] if other not in ALL_UNITS]
    clash = next((other for other in units[1:] if other in ALL_UNITS), "")
    if clash and ALL_UNITS[clash] == ALL_UNITS[units[0]]:
        clash = ""
    return Label(plain_name(" ".join([name, *words])), units[0] if units else "", factor, clash)


def is_unit(text: str) -> bool:
    """Whether the text is a known unit or a factor, or says that there is none."""
    return parse_unit(_without_factor(f"[{text.strip('[]()')}]")[0]) in ("", *ALL_UNITS)


def _without_factor(heading: str) -> tuple[str, float]:
    """The heading in lower case, less its factor; and that."""
    text = _SUPERSCRIPTS.sub(r"^\g<0>", heading)
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().replace("−", "-").replace("±", "").split())
    # The sign for an increment looks like the letter Δ, but is none.
    text = re.sub(r"/ ?2(?![\w.,])|½|1⁄2|\b0[.,]5 ?[x×*·]? ?(?=δ)", " half ", re.sub("[∆△]", "δ", text))
    factors = []
    for match in _FACTOR.finditer(text):
        _, power, exponent, whole, fraction = match.groups()
        written = re.sub(r"\D", "", whole) if whole else (fraction or f"1e{power or exponent}")
        factors.append(float(written.replace(",", ".")))
    text = _FACTOR.sub(" ", text)
    for pattern, factor in _FACTOR_WORDS.items():
        text, count = pattern.subn(" ", text)
        factors += [factor] * count
    return text, math.prod(factors, start=1.0)


def _split_unit(text: str) -> tuple[str, str]:
    """Name and unit of a heading with no brackets."""
    for gap in re.finditer(r"\s+in\s+|\s*[/,]\s*|[ _]", text):
        name, unit = plain_name(text[: gap.start()]), parse_unit(text[gap.end() :])
        # A single letter is more often an index, as in r_m or sigma_n.
        plain = len(unit) > 1 or not unit.isalpha() or gap[0] not in " _"
        if name and plain and ALL_UNITS.get(unit, ("count",))[0] not in ("count", "temperature"):
            return name, unit
    return parse_heading(text)
