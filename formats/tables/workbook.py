"""An Excel workbook as rows of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hubshape.formats.decoding import MAX_BYTES
from hubshape.formats.tables.numbers import FAILED, UNSAVED
from hubshape.formats.tables.rows import Row, Sheet, check_size, trimmed
from hubshape.geometry.errors import InputError


def workbook_sheets(content: bytes, path: Path) -> list[Sheet]:
    """The visible sheets."""
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
            raise InputError(f"{path}: unpacks to more than {MAX_BYTES // 10**6} MB; save it as CSV")
        parts = (archive.read(name) for name in archive.namelist() if name.endswith(".xml"))
        computes = any(re.search(rb"<(\w+:)?f[ >/]", part) for part in parts)
        # openpyxl warns of styles and extensions that it does not know; they hold no values.
        with warnings.catch_warnings(action="ignore"):
            values = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True) if computes else None
            sheets = []
            for sheet in values.worksheets:
                if sheet.sheet_state == "visible":
                    unsaved = _unsaved(sheet, formulas[sheet.title]) if formulas else {}
                    sheets.append(Sheet(sheet.title, iter(list(_sheet_rows(sheet, unsaved, path))), ""))
            return sheets
    except InputError:
        raise
    except Exception as error:
        # A damaged workbook fails in the zip, XML or style reader, each with errors of its own.
        raise InputError(f"{path}: is no readable .xlsx workbook; save it as .xlsx or CSV") from error


def _cells(sheet: Any) -> Iterator[Any]:
    # Some programs state a wrong size, which would cut the table short.
    sheet.reset_dimensions()
    return sheet.iter_rows()


def _unsaved(values: Any, formulas: Any) -> dict[tuple[int, int], str]:
    """The names of the cells whose formula was never computed, by row and column from 1."""
    results = {
        (cell.row, cell.column): (cell.coordinate, "" if stored.data_type == "str" else stored.value)
        for rows in zip(_cells(values), _cells(formulas), strict=True)
        for stored, cell in zip(*rows, strict=True)
        if cell.data_type == "f"
    }
    # Libraries that write workbooks store either no value, or 0 for every formula.
    stand_ins = (None, 0) if all(value == 0 for _, value in results.values()) else (None,)
    return {place: name for place, (name, value) in results.items() if value in stand_ins}


def _sheet_rows(sheet: Any, unsaved: dict[tuple[int, int], str], path: Path) -> Iterator[Row]:
    for number, row in enumerate(_cells(sheet), start=1):
        texts = [
            UNSAVED.format(unsaved[number, column]) if (number, column) in unsaved else _cell_text(cell)
            for column, cell in enumerate(row, start=1)
        ]
        if cells := trimmed(texts):
            check_size(path, number, len(cells))
            yield Row(number, cells, cells[0].startswith("#") and not FAILED.fullmatch(cells[0]))


def _cell_text(cell: Any) -> str:
    value = cell.value
    if type(value) not in (int, float):
        return "" if value is None else str(value)
    percent = "%" in re.sub(r'".*?"|\\.', "", cell.number_format or "")
    text = repr(100 * value if percent else value)
    # A further zero keeps 1.234 from looking like thousands.
    return re.sub(r"(\.\d{3})$", r"\g<1>0", text) + "%" * percent
