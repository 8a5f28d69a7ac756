"""Telling what kind of file a table is. The content decides, not the suffix."""

from pathlib import Path

from hubshape.formats.choices import Choices, how_to_name
from hubshape.formats.decks.reading import read_deck
from hubshape.formats.decoding import decode, read_bytes
from hubshape.formats.tables.deck_grid import deck_grid
from hubshape.formats.tables.headings import KNOWN_NAMES
from hubshape.formats.tables.layout import Grid, find_grid
from hubshape.formats.tables.naming import with_choices
from hubshape.formats.tables.quantities import is_known
from hubshape.formats.tables.rows import Sheet, text_sheet
from hubshape.formats.tables.workbook import workbook_sheets
from hubshape.geometry.errors import InputError


def read_grid(path: Path, choices: Choices) -> tuple[Grid, str]:
    """The file's one table, or that which the user names; and what separates its cells."""
    content = read_bytes(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or encrypted Excel file; save it as .xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        sheets, choices = _named_sheets(workbook_sheets(content, path), choices, path)
    else:
        text = decode(content, path)
        if text.lstrip().startswith("<?xml"):
            raise InputError(f"{path}: is XML; copy the table into a CSV file")
        if curve := read_deck(text, path, choices.get("material") or choices.get("curve")):
            deck = deck_grid(curve, path, choices.get("unit"))
            rest = {name: own for name, own in choices.items() if name not in ("material", "curve", "unit")}
            return with_choices(deck, rest, path) if rest else deck, ","
        sheets = [text_sheet(text, path)]
    grids = {sheet.title: grid for sheet in sheets if (grid := find_grid(sheet, path, bool(choices)))}
    usual = {title: g for title, g in grids.items() if any(name in KNOWN_NAMES for name, _ in g.keys)}
    known = {title: g for title, g in grids.items() if any(map(is_known, g.labels))}
    if not (likely := usual or known or grids):
        raise InputError(f"{path}: needs at least two rows with numbers")
    (title, grid), *others = likely.items()
    cure = how_to_name(path, f"sheet={title}")
    if others:
        raise InputError(f"{path}: has tables on the sheets {', '.join(likely)}; keep one, or {cure}")
    if passed := [other for other in grids if other != title]:
        note = f"the sheet {title} was read, not {', '.join(passed)}; to settle it, {cure}"
        grid = grid._replace(notes=(*grid.notes, note))
    return with_choices(grid, choices, path) if choices else grid, sheets[0].delimiter


def _named_sheets(sheets: list[Sheet], choices: Choices, path: Path) -> tuple[list[Sheet], Choices]:
    """The sheet that the user names, else all; and the other choices."""
    if "sheet" not in choices:
        return sheets, choices
    if not (named := [sheet for sheet in sheets if sheet.title.casefold() == choices["sheet"].casefold()]):
        titles = ", ".join(sheet.title for sheet in sheets)
        raise InputError(f"{path}: has no visible sheet {choices['sheet']}, but only {titles}")
    return named, {name: value for name, value in choices.items() if name != "sheet"}
