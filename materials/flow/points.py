"""The points of a flow curve on their way from the table."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

from hubshape.geometry.arrays import Floats, Ints


class Source(Protocol):
    """The file that points were read from, for messages."""

    @property
    def path(self) -> Path: ...

    def place(self, row: int) -> str:
        """File and line of a row."""
        ...


@dataclass(frozen=True, eq=False)
class FlowPoints:
    """Strain and stress (MPa), with the rows that they come from and what was done to them."""

    table: Source
    strain: Floats
    stress: Floats
    rows: Ints
    steps: tuple[str, ...] = ()

    def only(self, index: Any) -> "FlowPoints":
        """Some of the points."""
        return replace(self, strain=self.strain[index], stress=self.stress[index], rows=self.rows[index])

    def noting(self, step: str) -> "FlowPoints":
        """With one more step on record."""
        return replace(self, steps=(*self.steps, step))

    def place(self, index: int) -> str:
        """File and line of a point, to begin a message with."""
        return self.table.place(self.rows[index])
