"""A text file as rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from hubshape.formats.tables.numbers import FAILED, is_number
from hubshape.geometry.errors import InputError

MAX_ROWS = 3_000_000
MAX_COLUMNS = 200
SAMPLE = 400
"""So many rows decide what separates the cells, and where the numbers begin."""

BLANKS = " "

# The last two are of the curves that LS-PrePost saves.
_COMMENTS = ("#", "//", "* Minval", "* Maxval")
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


def text_sheet(text: str, path: Path) -> Sheet:
    """The lines of a text file, split at the delimiter that they show."""
    check_size(path, text.count("\n"), 0)
    lines = text.split("\n")
    # Excel's own way to name the delimiter.
    stated = re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE)
    delimiter = stated[1] if stated else _delimiter(lines, path)
    return Sheet("", _rows(lines, delimiter, path), delimiter)


def check_size(path: Path, rows: int, columns: int) -> None:
    """Refuse a table that is too large."""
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
        comment = start.startswith(_COMMENTS) and not FAILED.fullmatch(re.split(r"[\s,;|]", start)[0])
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
        if cells := trimmed(cells):
            if strict and not comment:
                check_size(path, 0, len(cells))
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


def trimmed(cells: list[str]) -> list[str]:
    """Without blanks around the cells, and without empty ones at the end."""
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
