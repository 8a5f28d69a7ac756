"""Which tests of a table are run-outs, however it marks them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hubshape.formats.tables.columns import Column
from hubshape.formats.tables.table import Table
from hubshape.formats.tables.words import meaning
from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError
from hubshape.standards.life import is_round
from hubshape.standards.staircase import is_failure

_YES = ("1", "true", "yes", "y", "ja", "j", "wahr", "✓")
_NO = ("0", "false", "no", "n", "nein", "falsch")
_BLANK = ("", "-", "–", "—")
_SYMBOLS = {*_YES, *_NO, *_BLANK, "x", "o", "ok", "nok", "io", "nio"}

RUNOUT = re.compile(
    r"run.?out|durchl(?:ä|ae|a)uf\w*|\bdl\b|surviv|unbroken|censored|suspended"
    r"|(?:no|not|non|without|kein|ohne|nicht).{0,2}(?:fail|fractur|br[oe]|crack|bruch|gebroch|ausfall|anriss)",
    re.IGNORECASE,
)
_VOID = re.compile(r"invalid|not valid|ung(?:ü|ue)ltig|discard|verworfen|aborted|abgebrochen", re.IGNORECASE)


class Marks(NamedTuple):
    """What one column says of each test."""

    heading: str
    failed: list[bool | None]
    """None where it says nothing."""
    note: str = ""


def read_outcomes(
    table: Table, picked: Table, loads: Floats, cycles: Floats | None, others: list[Marks]
) -> tuple[list[bool], list[Marks]] | None:
    """Whether each test failed, and the columns that say so; None if none does.

    ``others`` are marks that were found already. With no ``cycles``, the tests are a staircase.
    """
    named = [picked.content["outcome"]] if "outcome" in picked.content else table.candidates("outcome")
    unused = [c for c in table.content.values() if c not in named and c not in picked.content.values()]
    texts = [(column.heading, column.texts()) for column in [*named, *unused] if column.cells is not None]
    texts.append(("the remarks", [table.remarks.get(line, "") for line in table.lines]))
    for _, cells in texts:
        for row in (row for row, cell in enumerate(cells) if _VOID.search(cell)):
            raise InputError(
                f"{table.place(row)}: the test is marked {cells[row]!r}; remove the row, or the mark"
            )
    for column in (column for column in unused if column.label.name in ("valid", "gültig", "gueltig")):
        for row in (row for row, symbol in enumerate(_symbols(column)) if symbol in _NO):
            raise InputError(f"{table.place(row)}: the test is not {column.heading}; remove the row")
    stated = {column: _stated(column) for column in named}
    marks = [*others, *filter(None, stated.values())]
    # Under a heading such as "failure mode" any text may stand; under "outcome" each must be understood.
    doubtful = [c for c in named if not stated[c] and (not meaning(c.label.name).unknown or _is_symbolic(c))]
    judged = {column.heading for column in named if stated[column] or column in doubtful}
    marks += _remarked([(heading, cells) for heading, cells in texts if heading not in judged])
    if not marks:
        # A column of two symbols may mark run-outs, whatever its heading.
        doubtful += [column for column in unused if _is_symbolic(column) and len(set(_symbols(column))) == 2]
    elif not any(None not in each.failed for each in marks):
        doubtful = [column for column in doubtful if len(set(_symbols(column))) > 1]
    else:
        doubtful = [column for column in doubtful if any(map(RUNOUT.search, column.texts()))]
    marks += [_evident(table, column, loads, cycles) for column in doubtful[:1]]
    if not marks:
        return None
    failed = []
    for row, verdicts in enumerate(zip(*(each.failed for each in marks), strict=True)):
        if {True, False} <= set(verdicts):
            one, other = (marks[verdicts.index(verdict)].heading for verdict in (True, False))
            raise InputError(f"{table.place(row)}: is a failure by {one!r}, but a run-out by {other!r}")
        failed.append(False not in verdicts)
    return failed, marks


def _symbols(column: Column) -> list[str]:
    return [re.sub(r"[.\s]", "", cell.casefold()) for cell in column.texts()]


def _is_symbolic(column: Column) -> bool:
    return set(_symbols(column)) <= _SYMBOLS


def _stated(column: Column) -> Marks | None:
    """By words, a legend such as ``(1 = Bruch)``, or yes and no under a heading such as ``runout``."""
    symbols, flags = _symbols(column), column.tags & {"failure", "runout"}
    present = set(symbols)
    legend = {
        symbol: verdict
        for symbol, word in re.findall(
            r"(\w+)\s*[=:]\s*([^\W\d][^,;/=)\]\d]*?)\s*(?=[,;/)\]\d]|\w+\s*=|$)", column.heading.casefold()
        )
        if (verdict := is_failure(word)) is not None
    }
    if legend and len(rest := present - legend.keys()) <= (len(legend) == 1):
        legend |= dict.fromkeys(rest, not all(legend.values()))
        return Marks(column.heading, [legend[symbol] for symbol in symbols])
    if len(flags) == 1 and not legend:
        # A cross is a tick, unless it stands against an "o".
        yes = {*_YES, "x"} if "o" not in present else set(_YES)
        no = {*_NO, *_BLANK} if not present & set(_NO) else set(_NO)
        if present <= yes | no:
            return Marks(column.heading, [(symbol in yes) == ("failure" in flags) for symbol in symbols])
        if flags == {"runout"} and present & {"x", "o"}:
            return None
    verdicts = [False if RUNOUT.search(cell) else is_failure(cell) for cell in column.texts()]
    unread = {symbol for symbol, verdict in zip(symbols, verdicts, strict=True) if verdict is None}
    # An empty cell among marked run-outs is a failure; among marked failures it may be a test to come.
    if not unread or (unread <= set(_BLANK) and False in verdicts and True not in verdicts):
        return Marks(column.heading, list(verdicts))
    return None


def _remarked(texts: list[tuple[str, list[str]]]) -> Iterator[Marks]:
    for heading, cells in texts:
        if any(found := [bool(RUNOUT.search(cell)) for cell in cells]):
            note = f"run-outs were read from {heading!r}; the other tests were taken as failures"
            yield Marks(heading, [False if own else None for own in found], note)


def _evident(table: Table, column: Column, loads: Floats, cycles: Floats | None) -> Marks:
    """Of two symbols with no legend, the run-outs' is that which lives longest, or is followed by a rise."""
    symbols = np.array(_symbols(column))
    present = sorted(set(symbols.tolist()))
    verdicts = [is_failure(symbol) for symbol in present]
    if len(present) == 2:
        for symbol, own, other in zip(present, verdicts, verdicts[::-1], strict=True):
            # A cross and a ring that stand under "runout" may mean either.
            if (own or other is False) and symbol != "x":
                continue
            ran = symbols == symbol
            if cycles is None:
                fits, why = np.array_equal(ran[:-1], np.diff(loads) > 0), "the load rises after each of them"
            else:
                longest = cycles[ran].min() > cycles[~ran].max()
                fits = longest and all(map(is_round, cycles[ran]))
                why = "they end at a round number of cycles, past all others"
            if fits:
                note = f"the tests with {symbol!r} under {column.heading!r} were taken as run-outs, as {why}"
                return Marks(column.heading, (~ran).tolist(), note)
    texts = column.texts()
    row = next((row for row, text in enumerate(texts) if is_failure(text) is None), 0)
    raise InputError(
        f"{table.place(row)}: what {texts[row]!r} of test {row + 1} under {column.heading!r} says of "
        "its outcome is "
        "unknown; write failure or runout, or call a column of yes and no so, or remove the column"
    )
