"""A text file or a workbook as rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from hubshape.geometry.errors import InputError
from hubshape.runs.decoding import MAX_BYTES, decode, read_bytes
from hubshape.runs.tables.numbers import FAILED, is_number

MAX_ROWS = 3_000_000
MAX_COLUMNS = 200
SAMPLE = 400
"""So many rows decide what separates the cells, and where the numbers begin."""

BLANKS = " "

_WORD = re.compile(r'"([^"]*)"|(\S+)')
# Between blanks, a unit belongs to the name before it.
_HEADING = re.compile(r'"([^"]*)"|([\[(].*?[\])]|\S+(?:\s+(?:[\[(].*?[\])]|(?:in|/)\s+\S+))?)')


class Row(NamedTuple):
    """Cells without blanks around them, and without empty ones at the end."""

    line: int
    cells: list[str]
    comment: bool = False


class Sheet(NamedTuple):
    """The rows that are not empty."""

    title: str
    rows: Iterator[Row]
    delimiter: str
    """"" for a workbook."""


def read_sheets(path: Path) -> list[Sheet]:
    """The visible sheets of a workbook, or a text file as one sheet. The content decides, not the suffix."""
    content = read_bytes(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or encrypted Excel file; save it as .xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content, path)
    text = decode(content, path)
    _check_size(path, text.count("\n"), 0)
    lines = text.split("\n")
    # Excel's own way to name the delimiter.
    stated = re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE)
    delimiter = stated[1] if stated else _delimiter(lines, path)
    return [Sheet("", _rows(lines, delimiter, path), delimiter)]


def _check_size(path: Path, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        raise InputError(f"{path}: a table may have at most {MAX_ROWS} rows and {MAX_COLUMNS} columns")


def _delimiter(lines: list[str], path: Path) -> str:
    sample = [line for line in lines[: 2 * SAMPLE] if re.search(r"\w", line)][:SAMPLE]
    scores = {}
    for delimiter in (";", "\t", "|", ",", BLANKS):
        rows = [row.cells for row in _rows(sample, delimiter, path, strict=False) if not row.comment]
        filled = [[cell for cell in cells if cell] for cells in rows]
        numeric = [cells for cells in filled if len(cells) > 1 and any(map(is_number, cells))]
        if not numeric:
            continue
        width = Counter(map(len, numeric)).most_common(1)[0][0]
        regular = sum(len(cells) == width for cells in filled) / len(filled)
        numbers = sum(is_number(cell) for cells in numeric for cell in cells) / sum(map(len, numeric))
        scores[delimiter] = regular + numbers
        # Commas and blanks also occur inside cells; the others hardly do.
        if delimiter not in (",", BLANKS) and delimiter in sample[-1] and len(numeric) > len(filled) / 2:
            return delimiter
    return max(scores, key=scores.__getitem__, default=",")


def _rows(lines: Iterable[str], delimiter: str, path: Path, strict: bool = True) -> Iterator[Row]:
    numbered = enumerate(lines, start=1)
    for number, line in numbered:
        start = line.lstrip()
        comment = start.startswith(("#", "//")) and not FAILED.fullmatch(re.split(r"[\s,;|]", start)[0])
        if comment:
            line = start.lstrip("#/")
        if delimiter == BLANKS:
            cells = _words(line)
        elif '"' in line and not comment:
            # A quoted cell may hold line breaks, so the reader may take further lines.
            following = (more + "\n" for _, more in numbered) if strict else iter(())
            cells = _quoted(line, following, delimiter, f"{path}, line {number}")
        else:
            cells = line.split(delimiter)
        if cells := _trimmed(cells):
            if strict and not comment:
                _check_size(path, 0, len(cells))
            yield Row(number, cells, comment)


def _quoted(line: str, following: Iterator[str], delimiter: str, place: str) -> list[str]:
    def lines() -> Iterator[str]:
        yield line + "\n"
        for _, more in zip(range(20), following, strict=False):
            taken.append(more)
            yield more
        if taken:
            raise InputError(f"{place}: a quotation mark is not closed")

    taken: list[str] = []
    try:
        return next(csv.reader(lines(), delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{place}: {error}") from None


def _words(line: str) -> list[str]:
    words = line.split()
    if '"' not in line and words and line.lstrip()[0] in "+-.0123456789":
        return words
    if any(map(is_number, words)):
        return [quoted or bare for quoted, bare in _WORD.findall(line)]
    headings = [quoted or bare for quoted, bare in _HEADING.findall(line)]
    # Names of several words stand further apart than their words do.
    spaced = re.split(r"\s{2,}|\t", line.strip())
    several_words = any(len(word) > 3 for cell in spaced if " " in cell for word in cell.split()[:1])
    return spaced if 1 < len(spaced) < len(headings) and several_words and '"' not in line else headings


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _workbook(content: bytes, path: Path) -> list[Sheet]:
    import openpyxl

    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MAX_BYTES:
            raise InputError(f"{path}: unpacks to more than {MAX_BYTES // 10**6} MB; save it as CSV")
        # openpyxl warns of styles and extensions that it does not know; they hold no values.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            return [Sheet(sheet.title, iter(list(_sheet_rows(sheet, path))), "") for sheet in visible]
    except InputError:
        raise
    except Exception as error:
        # A damaged workbook fails in the zip, XML or style reader, each with errors of its own.
        raise InputError(f"{path}: is no readable .xlsx workbook; save it as .xlsx or CSV") from error


def _sheet_rows(sheet: Any, path: Path) -> Iterator[Row]:
    # Some programs state a wrong size, which would cut the table short.
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(), start=1):
        if cells := _trimmed([_cell_text(cell) for cell in row]):
            _check_size(path, number, len(cells))
            yield Row(number, cells, cells[0].startswith("#") and not FAILED.fullmatch(cells[0]))


def _cell_text(cell: Any) -> str:
    value = cell.value
    if type(value) not in (int, float):
        return "" if value is None else str(value)
    percent = "%" in re.sub(r'".*?"|\\.', "", cell.number_format or "")
    text = repr(100 * value if percent else value)
    # A further zero keeps 1.234 from looking like thousands.
    return re.sub(r"(\.\d{3})$", r"\g<1>0", text) + "%" * percent
