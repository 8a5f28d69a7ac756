"""What every deck gives: a flow curve, of the one material that is meant."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from hubshape.formats.choices import how_to_name
from hubshape.formats.decks.lines import DeckLine
from hubshape.geometry.errors import InputError


class DeckPoint(NamedTuple):
    """A point of a flow curve, in the deck's units."""

    line: DeckLine
    strain: float
    stress: float
    temperature: float = 0.0
    rate: float = 0.0


class DeckCurve(NamedTuple):
    """True stress over strain, with the material's elastic constants; these are 0 if not stated."""

    points: list[DeckPoint]
    notes: list[str]
    """What else the deck says that could change the curve."""
    youngs_modulus: float = 0.0
    poisson_ratio: float = 0.0
    total: bool = False
    """Whether the strain is the total one; else it is the plastic one."""


def choose(
    names: Sequence[str], yielding: Sequence[str], wanted: str | None, path: Path, what: str = "material"
) -> tuple[str, list[str]]:
    """The ``wanted`` one of the ``names``, else the only one that is ``yielding``; and a note on others."""
    listed, notes = ", ".join(names), []
    if wanted is not None:
        found = [name for name in names if name.casefold() == wanted.strip("\"'").casefold()]
        if not found:
            raise InputError(f"{path}: has no {what} {wanted}, but only ({listed})")
        if found[0] not in yielding:
            raise InputError(f"{path}: the {what} {found[0]} has no flow curve")
    elif not (found := list(dict.fromkeys(yielding))):
        raise InputError(f"{path}: has no {what} with a flow curve" + f", only ({listed})" * bool(names))
    elif len(found) > 1:
        raise InputError(
            f"{path}: has more than one {what} that may be meant ({', '.join(found)}); "
            f"{how_to_name(path, f'{what}={found[0]}')}"
        )
    elif len(set(names)) > 1:
        notes.append(
            f"of the {what}s ({listed}), {found[0]} was taken, as only it has a flow curve; if that is "
            f"the part's, {how_to_name(path, f'{what}={found[0]}')}"
        )
    if names.count(found[0]) > 1:
        raise InputError(f"{path}: defines the {what} {found[0]} more than once; keep one")
    return found[0], notes


def unused(what: str, line: DeckLine) -> str:
    """The note on a keyword that may change the flow curve."""
    return f"{what} in {line.where()} is not used, though it may change the flow curve"


def not_found(name: str, line: DeckLine) -> str:
    """The note on an included file that is not there."""
    return f"{name.strip()}, which {line.where()} includes, was not found; it may hold more of the materials"
