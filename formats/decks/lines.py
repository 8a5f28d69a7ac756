"""The lines of a deck and of the files that it includes, and the numbers in them."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from hubshape.formats.decoding import decode, read_bytes
from hubshape.geometry.errors import InputError


class DeckLine(NamedTuple):
    """A line with no blanks at its end."""

    text: str
    path: Path
    number: int
    parent: "DeckLine | None" = None
    """The line that includes its file."""

    def __str__(self) -> str:
        return f"{self.path}, line {self.number}"

    def nesting(self) -> list["DeckLine"]:
        """The lines that lead to it from the main file, and itself."""
        return [*(self.parent.nesting() if self.parent else ()), self]

    def where(self) -> str:
        """Its place, for a message that has named the main file."""
        return f"line {self.number}" + f" of {self.path.name}" * bool(self.parent)

    def value(self, field: str) -> float:
        """Of a field such as ``3.0D2`` or ``2.1+5``; an empty one is 0."""
        try:
            value = float(re.sub(r"(?<=[\d.])(?:[dD]|(?=[+-]\d))", "e", field.strip()) or 0)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"{self}: {field.strip()!r} is no number; put its value in its place")
        return value

    def constant(self, field: str, notes: list[str]) -> float:
        """An elastic constant. It is only compared, so a parameter in its place gives 0 and a note."""
        try:
            return self.value(field)
        except InputError:
            notes.append(f"{field.strip()!r} in {self.where()} is no number, so the case's constant is used")
            return 0.0

    def included(self, name: str) -> Iterator["DeckLine"] | None:
        """The lines of the file that this line names; None if there is no such file."""
        name, nesting = name.strip().strip("\"'").replace("\\", "/"), self.nesting()
        for path in (nesting[0].path.parent / name, self.path.parent / name):
            try:
                if not path.is_file():
                    continue
            except OSError:
                continue
            if any(path.samefile(line.path) for line in nesting):
                raise InputError(f"{self}: {name} includes itself")
            return deck_lines(decode(read_bytes(path), path), path, self)
        return None


def deck_lines(text: str, path: Path, parent: DeckLine | None = None) -> Iterator[DeckLine]:
    """Those of one file."""
    lines = text.removesuffix("\n").split("\n")
    return (DeckLine(line.rstrip(), path, number, parent) for number, line in enumerate(lines, start=1))
