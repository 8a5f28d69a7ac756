"""What else in a table could change the numbers that are taken from it: other columns, and stated units."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from hubshape.formats.choices import how_to_name
from hubshape.formats.tables.columns import Column
from hubshape.formats.tables.headings import parse_unit
from hubshape.formats.tables.labels import ALL_UNITS
from hubshape.formats.tables.numbers import is_number
from hubshape.formats.tables.quantities import LOAD_DIMENSIONS, is_true, quantity, rank
from hubshape.formats.tables.words import meaning
from hubshape.geometry.errors import InputError

# Columns that describe a row, and that no quantity is ever taken from.
_BYSTANDER = re.compile(
    r"(?<![^_])(?:id|idx|index|date|datum|freq\w*|\w*frequenz|duration|\w*dauer|start|end|notes?|remarks?"
    r"|comments?|bemerkung\w*|damage|\w*schädigung|intensity|red|green|blue|alpha|rgba?|colou?r|quality"
    r"|confidence|gap)(?![^_])|^(?:n_?[xyz]|r|name|label|row|zeile|sample|specimen|probe|test|versuch|point"
    r"|punkt|scan)$"
)
_OF_A_POINT = set("ijkuvwgb")
"""The components of a normal or a colour."""
# These words do not say what a column holds.
_VAGUE = {"x", "y", "z", "radius", "half", "double", "upper", "total", "level", "tension", "compression"}
# Of two columns for one quantity, these words say which is meant, and which is not.
_BETTER = {"true", "log", "plastic", "flow", "actual"}
_LESSER = {"engineering", "nominal", "planned", "total", "travel", "force", "load"}
_ELASTIC_STRAIN = 0.02
"""The most by which a true strain and the plastic one of the same test differ."""
_STATED_UNIT = re.compile(r"(?:\bunits?|einheit(?:en)?|\bin)\b[\s:=\[(]+([^\s,;\])]+)[\])]?\s*(?:[,;]|$)")


def word_doubts(name: str, column: Column, path: Path) -> Iterator[str]:
    """Of words that are not understood, in the heading of the column that is taken for ``name``."""
    said = meaning(column.label.name)
    # A lone letter is a symbol, but after a count it may stand for thousands or millions.
    factors = {"cycles": r"[km\d]", "load": r"[k\d]"}.get(name)
    letters = [word for word in said.symbols if factors and re.fullmatch(factors, word)]
    if (unknown := (*said.unknown, *letters)) and not column.label.is_nameless():
        doubt = f"{unknown[0]!r} in the heading {column.heading!r} is not understood"
        # Any size is plausible for a load or a count, so nothing later would show a mistake.
        if factors:
            cure = how_to_name(path, f"{name}={column.heading}")
            raise InputError(f"{path}: {doubt}; if the column holds the {name}, call it so, or {cure}")
        yield f"{doubt}; the column was taken for {name}"


def column_doubts(
    picked: dict[str, Column], others: Sequence[Column], offered: Sequence[str], path: Path
) -> Iterator[str]:
    """Of the ``others`` that may be meant in place of a picked one, or beside it as one of ``offered``."""
    for other in filter(holds_numbers, others):
        rivals = [
            name for name in dict.fromkeys([*picked, *offered]) if (r := rank(name, other.label)) and r[0]
        ]
        if not rivals:
            yield from _unplaced(other, picked, path)
        elif (name := rivals[0]) not in picked:
            yield f"{other.heading!r} is not used, only ({', '.join(c.heading for c in picked.values())})"
        elif not (agree(picked[name], other) or _is_outranked(name, picked[name], other)):
            yield (
                f"the {name} is {picked[name].heading!r}, not {other.heading!r}, which could be meant too; "
                f"to settle it, {how_to_name(path, f'{name}={picked[name].heading}')}"
            )


def unit_doubts(
    picked: dict[str, Column], others: Sequence[Column], titles: Sequence[str], path: Path
) -> Iterator[str]:
    """Of a unit that a title or a column of units gives, while a picked column has none or another."""
    stated = {parse_unit(unit): title for title in titles for unit in _STATED_UNIT.findall(title.casefold())}
    for other in (other for other in others if re.search(r"(?<![^_])(?:units?|einheit)", other.label.name)):
        units = {parse_unit(cell) for cell in set(other.texts())} - {""}
        if len(units) > 1:
            raise InputError(f"{path}: the unit under {other.heading!r} changes from row to row; use one")
        stated |= dict.fromkeys(units, other.heading)
    for unit in (unit for unit in stated if unit in ALL_UNITS):
        dimension, size = ALL_UNITS[unit]
        for name, column in picked.items():
            if quantity(name).dimension == dimension and not column.label.unit and size != 1:
                yield (
                    f"{column.heading!r} was read in {quantity(name).unit.replace('-', 'no unit')}, though "
                    f"{stated[unit]!r} gives {unit}; if that is its unit, {how_to_name(path, f'unit={unit}')}"
                )
                break


def holds_numbers(column: Column) -> bool:
    """Whether it has numbers, even if some cells are empty or faulty."""
    if column.cells is None:
        return True
    filled = [cell for cell in column.cells[:200].tolist() if cell]
    return 2 * sum(map(is_number, filled)) > len(filled)


def is_counter(column: Column) -> bool:
    """Whether it numbers its rows, or groups of them. The numbers of steps may start anywhere."""
    if column.written is None or column.label.unit:
        return False
    values = np.unique(column.written)
    return (values[0] in (0, 1) or ("level" in column.tags and len(values) > 2)) and bool(
        (np.diff(values) == 1).all()
    )


def agree(one: Column, other: Column, within: float = 0) -> bool:
    """Whether two columns are the same values, rounded or in two units; or are ``within`` so much."""
    if one.written is None or other.written is None:
        return False
    first, second = (column.times(column.label.scale()) for column in (one, other))
    return bool(np.allclose(first, second, rtol=0, atol=within or 1e-6 * np.abs(first).max()))


def _is_constant(column: Column) -> bool:
    return column.written is not None and not np.ptp(column.written)


def _is_outranked(name: str, own: Column, other: Column) -> bool:
    """Whether the two headings say which column is meant."""
    mine, theirs = (meaning(column.label.name) for column in (own, other))
    if name in ("load", "cycles") or (_is_constant(own) and not _is_constant(other) and name == "stress"):
        return False
    if mine.temperature is not None and theirs.temperature is not None:
        return True
    if (theirs.tags - mine.tags) & _LESSER:
        return True
    if name == "plastic_strain" and is_true(theirs.tags):
        return agree(own, other, _ELASTIC_STRAIN)
    return bool((mine.tags - theirs.tags) & _BETTER) and not theirs.unknown


def _unplaced(other: Column, picked: dict[str, Column], path: Path) -> Iterator[str]:
    """Of a column whose heading does not say what it is, and whose unit suits a picked quantity."""
    label, said = other.label, meaning(other.label.name)
    if "repeats" in said.tags and set(other.texts()) != {"1"}:
        yield f"{other.heading!r} is not used, though it may multiply another column"
    if said.tags - _BETTER - _VAGUE or is_counter(other) or _is_constant(other):
        return
    if _BYSTANDER.search(label.name) or (label.name in _OF_A_POINT and "z" in picked):
        return
    for name in picked:
        suited = LOAD_DIMENSIONS if name == "load" else (quantity(name).dimension,)
        if not label.unit or label.dimension() in suited:
            yield (
                f"{other.heading!r} is not understood, and its column was not used; if it holds a quantity "
                f"that is needed, {how_to_name(path, f'{name}={other.heading}')}"
            )
            return
