"""The meshes of an optimisation from coarse to fine, what was solved on them, and the budget."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

from hubshape.fem.errors import SolverError
from hubshape.optimizer.targets import Target
from hubshape.optimizer.variables import Design
from hubshape.postprocess.tracks import Tracks


class Level(Protocol):
    """One way to solve a design."""

    def solve(self, design: Design, near: Design | None) -> Tracks:
        """It may start from the solution of a ``near`` design that it has solved.

        Raises `SolverError` if that fails, and `InputError` for a design that it refuses.
        """
        ...

    def replay(self, design: Design, twins: Sequence[Design], near: Design) -> list[Tracks] | None:
        """The tracks of ``design``, then those of its ``twins``, which differ from it by a tiny amount.

        None if it cannot replay.
        """
        ...


@dataclass(frozen=True, eq=False)
class Solve:
    """A design on the mesh of a ``level``."""

    level: int
    design: Design
    tracks: Tracks


@dataclass(eq=False)
class Ladder:
    """The ``meshes``, of which the one at level ``own`` is the run's.

    The ``budget`` counts the solves on that one and on coarser ones. Finer ones verify the result.
    """

    meshes: Sequence[Level]
    own: int
    budget: int
    solves: list[Solve] = field(default_factory=list)
    spent: int = 0
    """Of the budget, failed solves included."""

    @property
    def finest(self) -> int:
        return len(self.meshes) - 1

    def has_room(self, level: int) -> bool:
        """Whether a new design may be tried at this level. The result needs a solve on the run's own mesh."""
        needed = 2 if level < self.own else 1
        return self.spent + needed <= self.budget

    def solve(self, level: int, design: Design, near: Design | None = None) -> Solve:
        """Raises as `Level.solve` does. A design that is refused does not count."""
        design.bore.check()
        try:
            tracks = self.meshes[level].solve(design, near)
        except SolverError:
            self.spent += level <= self.own
            raise
        self.spent += level <= self.own
        self.solves.append(solve := Solve(level, design, tracks))
        return solve

    def replay(self, solve: Solve, design: Design, twins: Sequence[Design]) -> list[Tracks] | None:
        """`Level.replay` on the mesh of ``solve``, whose design is about this one."""
        return self.meshes[solve.level].replay(design, twins, solve.design)

    def on_level(self, level: int) -> list[Solve]:
        return [solve for solve in self.solves if solve.level == level]

    def known(self, level: int, design: Design) -> Solve | None:
        """The solve of this very design on that mesh, if there is one."""
        return next((solve for solve in self.on_level(level) if solve.design is design), None)

    def solved(self, level: int, design: Design) -> Solve:
        """As `solve`, unless that has been done."""
        done = self.on_level(level)
        return self.known(level, design) or self.solve(level, design, done[-1].design if done else None)

    def verify(self, design: Design, target: Target, failure: str = "") -> tuple[Solve | None, str]:
        """The design on finer meshes than the run's, one after another while it meets the target.

        Gives the finest solve, if there is one; and why a finer one gave no result, if so. After a known
        ``failure`` of that kind, nothing is solved.
        """
        known = [solve for solve in self.solves if solve.design is design and solve.level > self.own]
        last = max(known, key=lambda solve: solve.level, default=None)
        for level in range((last.level if last else self.own) + 1, len(self.meshes)):
            if failure or (last and not target.is_met(last.tracks)):
                break
            try:
                last = self.solved(level, design)
            except SolverError as error:
                return last, str(error)
        return last, failure
