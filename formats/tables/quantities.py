"""Which headings can stand for a quantity, and which of two is the more specific."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from hubshape.formats.tables.labels import Label
from hubshape.formats.tables.words import Meaning, meaning

Rank = tuple[int, ...] | None
"""The larger is the more specific; None for a column that is something else."""

JOINING_TEMPERATURE = 60
"""In °C."""

LOAD_DIMENSIONS = ("stress", "force", "torque")

_OF_A_CURVE = {"true", "log", "engineering", "nominal", "actual", "plastic", "total", "flow", "tension"}
_OF_A_CURVE |= {"compression", "travel"}
_LOADS = {"load", "stress", "force", "shear", "amplitude", "level"}
_OF_A_LOAD = {"range", "half", "double", "upper", "nominal", "actual", "planned", "tension", "compression"}
_OF_CYCLES = {"cycles", "life", "count", "number", "failure", "actual", "total", "level", "half", "reversals"}
_ON_THE_SPECIMEN = re.compile(r"extensometer|video|gauge|clip|fein|aufnehmer|standardweg")
_OF_THE_MACHINE = re.compile(r"crosshead|travers|stroke|position|actuator|piston|kolben|ma[s]?chine")


class Quantity(NamedTuple):
    """What a column holds."""

    dimension: str | None
    """None if it may have any."""
    unit: str
    """That which is meant if none is stated."""
    rank: Callable[[Label, Meaning], Rank]


def is_true(tags: frozenset[str]) -> bool:
    """Whether a heading says that its stress or strain is the true one."""
    return bool(tags & {"true", "log", "flow", "plastic"}) and not is_engineering(tags)


def is_engineering(tags: frozenset[str]) -> bool:
    """Whether it says that it refers to the specimen's first section or length."""
    return bool(tags & {"engineering", "nominal", "force", "load"})


def _named(*names: str) -> Callable[[Label, Meaning], Rank]:
    return lambda label, _: (label.name == names[0],) if label.name in names else None


def _coordinate(axis: str, label: Label, said: Meaning) -> Rank:
    if label.name == f"points_{'xyz'.index(axis)}":
        return 0, 0
    if axis not in said.tags or said.tags - {axis, "actual", "nominal", "planned"}:
        return None
    # Beside an axis, a letter marks a normal or a difference.
    if any(len(word) == 1 and word != axis for word in label.name.split("_")):
        return None
    return ("actual" in said.tags) - bool(said.tags & {"nominal", "planned"}), label.name == axis


def _strain(label: Label, said: Meaning) -> Rank:
    tags = said.tags
    if "strain" not in tags or tags - _OF_A_CURVE - {"strain"}:
        return None
    kind = is_true(tags) - is_engineering(tags)
    # A gauge on the specimen is better than the crosshead's travel.
    return kind, "plastic" in tags, "travel" not in tags, _tempered(said), label.name == "plastic_strain"


def _stress(label: Label, said: Meaning) -> Rank:
    tags = said.tags
    # Zwick's machines keep the name of the force when they divide it by the section.
    heads = {"stress", "force", "load"} if label.dimension() == "stress" else {"stress"}
    if not tags & heads or tags - _OF_A_CURVE - heads:
        return None
    return is_true(tags) - is_engineering(tags), _tempered(said), label.name == "stress"


def _tempered(said: Meaning) -> int:
    return {None: 2, JOINING_TEMPERATURE: 1}.get(said.temperature, 0)


def gauge_place(label: Label) -> int:
    """1 if a travel or strain was measured on the specimen, -1 if on the machine, 0 if that is not said."""
    return bool(_ON_THE_SPECIMEN.search(label.name)) - bool(_OF_THE_MACHINE.search(label.name))


def _force(label: Label, said: Meaning) -> Rank:
    symbolic = label.name in ("f", "p") and label.dimension() == "force"
    return (0,) if symbolic or (said.tags in ({"force"}, {"load"}) and not said.unknown) else None


def _travel(label: Label, said: Meaning) -> Rank:
    if said.unknown or said.tags - {"travel", "strain", "tension", "compression"}:
        return None
    is_length = label.dimension() == "length" and (gauge_place(label) or "strain" in said.tags)
    return (gauge_place(label),) if is_length or said.tags & {"travel", "strain"} == {"travel"} else None


def _polar(tag: str, *symbols: str) -> Callable[[Label, Meaning], Rank]:
    def ranked(label: Label, said: Meaning) -> Rank:
        words = label.name.split("_")
        rest = meaning("_".join(word for word in words if word not in symbols))
        if rest.tags - {tag, "actual", "nominal", "planned"} or rest.symbols:
            return None
        # The radius of the probe's tip is not that of a point.
        if re.search("probe|tip|ball|stylus|tast|kugel", label.name):
            return None
        if tag not in rest.tags and not set(words) & set(symbols):
            return None
        return (("actual" in said.tags) - bool(said.tags & {"nominal", "planned"}),)

    return ranked


def _turning_point(tag: str, *words: str) -> Callable[[Label, Meaning], Rank]:
    """One end of a cycle: by a word such as "from", or as the lower or upper load."""

    def ranked(label: Label, said: Meaning) -> Rank:
        own = label.name.split("_")
        if said.unknown or said.tags - {"load", "stress", "force", "shear", "level", tag} or "mises" in own:
            return None
        suits = not label.unit or label.dimension() in LOAD_DIMENSIONS
        return (0,) if suits and (tag in said.tags or set(own) & set(words)) else None

    return ranked


def _load(label: Label, said: Meaning) -> Rank:
    tags = {"s": {"stress"}, "f": {"force"}}.get(label.name, set(said.tags))
    if tags - _LOADS - _OF_A_LOAD:
        return None
    # A unit such as N·m shows a load too, unless the symbol is that of something else. So does a range.
    if not tags & _LOADS:
        is_end = set(label.name.split("_")) & {"from", "to", "von", "nach", "bis"} and "range" not in tags
        symbolic = label.is_nameless() or (set(said.symbols) <= set("sfmtplq") and not is_end)
        by_unit = label.dimension() in LOAD_DIMENSIONS and (label.name, label.unit) != ("n", "n")
        if not (symbolic and (by_unit or ("range" in tags and not label.unit))):
            return None
    elif (label.name, label.unit) == ("f", "hz"):
        return None
    # A level with no unit may be a mere number.
    counted = "level" in tags and not label.unit and "amplitude" not in tags
    kind = ("amplitude" in tags) - bool(tags & {"range", "upper"})
    made = ("actual" in tags) - ("planned" in tags)
    return not counted, kind >= 0, "load" in tags, kind, made, label.name == "load"


def _cycles(label: Label, said: Meaning) -> Rank:
    if said.tags & {"cycles", "count", "reversals"} and said.tags <= _OF_CYCLES:
        return 1 + ("cycles" in said.tags), "actual" in said.tags, not said.tags & {"half", "reversals"}
    if label.is_nameless() and label.dimension() == "count":
        return 0, 0
    return (0, 0) if label.name == "n" or (label.name.startswith("n_") and said.tags == {"failure"}) else None


def _only(tags: set[str], *optional: str) -> Callable[[Label, Meaning], Rank]:
    return lambda _, said: (0,) if tags <= said.tags <= {*tags, *optional} and not said.unknown else None


def _outcome(label: Label, said: Meaning) -> Rank:
    if _cycles(label, said):
        return None
    return (0,) if said.tags and said.tags <= {"outcome", "failure", "runout"} else None


QUANTITIES = {
    **{axis: Quantity("length", "mm", partial(_coordinate, axis)) for axis in "xyz"},
    "r": Quantity("length", "mm", _named("r", "radius")),
    **{f"r{index}": Quantity("length", "mm", _named(f"r{index}", f"r_{index}")) for index in range(1, 18)},
    "p": Quantity("stress", "MPa", _named("p", "pressure", "druck", "fugendruck")),
    **{f"p{index}": Quantity("stress", "MPa", _named(f"p{index}", f"p_{index}")) for index in (1, 2)},
    "relief": Quantity("length", "mm", _named("relief")),
    "phi": Quantity("angle", "degrees", _named("phi", "φ")),
    "plastic_strain": Quantity("ratio", "-", _strain),
    "stress": Quantity("stress", "MPa", _stress),
    "temperature": Quantity(None, "°C", _only({"temperature"})),
    "rate": Quantity(None, "1/s", _only({"rate"}, "strain", "true", "plastic")),
    "force": Quantity("force", "N", _force),
    "travel": Quantity("length", "mm", _travel),
    "angle": Quantity("angle", "degrees", _polar("angle", "phi", "φ", "a", "c")),
    "radius": Quantity("length", "mm", _polar("radius", "r")),
    "from": Quantity(None, "", _turning_point("lower", "from", "von")),
    "to": Quantity(None, "", _turning_point("upper", "to", "nach", "bis")),
    "load": Quantity(None, "", _load),
    "cycles": Quantity("count", "-", _cycles),
    "outcome": Quantity(None, "", _outcome),
}


def quantity(name: str) -> Quantity:
    """One that is not known is found by its very name."""
    return QUANTITIES.get(name) or Quantity(None, "", _named(name))


def rank(name: str, label: Label) -> Rank:
    """How well a heading suits a quantity. A unit of another dimension puts it last."""
    wanted, said = quantity(name), meaning(label.name)
    if (own := wanted.rank(label, said)) is None:
        return None
    # N is the symbol of the cycles, too.
    dimension = "" if (name, label.unit) == ("cycles", "n") else label.dimension()
    suits = wanted.dimension is None or dimension in ("", wanted.dimension)
    return suits, own[0], not said.unknown, *own[1:]


def is_known(label: Label) -> bool:
    """Whether the heading names a quantity, in words that are all understood."""
    return not meaning(label.name).unknown and any(rank(name, label) for name in QUANTITIES)
