"""Telling what kind of file a table is. The content decides, not the suffix."""

from pathlib import Path

from hubshape.formats.decoding import decode, read_bytes
from hubshape.formats.tables import abaqus, ansys, lsdyna
from hubshape.formats.tables.headings import KNOWN_NAMES
from hubshape.formats.tables.labels import read_label
from hubshape.formats.tables.layout import Grid, find_grid
from hubshape.formats.tables.quantities import is_known
from hubshape.formats.tables.rows import text_sheet
from hubshape.formats.tables.workbook import workbook_sheets
from hubshape.geometry.errors import InputError


def read_grid(path: Path) -> tuple[Grid, str]:
    """The file's one table, and what separates its cells."""
    content = read_bytes(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or encrypted Excel file; save it as .xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        sheets = workbook_sheets(content, path)
    else:
        text = decode(content, path)
        if text.lstrip().startswith("<?xml"):
            raise InputError(f"{path}: is XML; copy the table into a CSV file")
        for solver in (lsdyna, abaqus, ansys):
            if solver.MARK.search(text):
                return solver.flow_grid(text, path), ","
        sheets = [text_sheet(text, path)]
    grids = {sheet.title: grid for sheet in sheets if (grid := find_grid(sheet, path))}
    usual = {title: g for title, g in grids.items() if any(name in KNOWN_NAMES for name, _ in g.keys)}
    known = {title: g for title, g in grids.items() if any(map(is_known, map(read_label, g.headings)))}
    grids = usual or known or grids
    if not grids:
        raise InputError(f"{path}: needs at least two rows with numbers")
    if len(grids) > 1:
        raise InputError(f"{path}: has tables on the sheets {', '.join(grids)}; keep one, or hide the others")
    (grid,) = grids.values()
    return grid, sheets[0].delimiter
