"""The meshes of an optimisation. All that is solved on them is kept in its run folder."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from hubshape.case.observer import Observer
from hubshape.case.processes.process import Setup
from hubshape.case.resolved.case import Case
from hubshape.fem.errors import SolverError
from hubshape.optimizer.loop import Iterate, best_of
from hubshape.optimizer.targets import Target
from hubshape.optimizer.variables import Design
from hubshape.postprocess.tracks import Tracks
from hubshape.runs.store.responses import Responses
from hubshape.runs.store.simulations import Simulations
from hubshape.runs.store.verifications import Verifications

COARSER = {"draft": (), "standard": ("draft",), "fine": ("draft", "standard")}
"""The presets that a search begins on, by the run's own."""
FINER = {"draft": ("standard", "fine"), "standard": ("fine",), "fine": ("finer",)}
"""Those that it ends on, and that verify its result."""


@dataclass(eq=False)
class OwnMesh:
    """That of ``mesh.preset``, or the user's solver. Its simulations are numbered."""

    preset: str
    simulations: Simulations
    responses: Responses
    observer: Observer
    target: Target
    """By which the ``history`` is scored."""
    history: list[Iterate] = field(default_factory=list)
    records: dict[Iterate, int] = field(default_factory=dict)
    """The number of each iterate's files."""
    kept: list[Iterate] = field(default_factory=list)
    """Their whole states stay on the disk, beside those that may yet be the result."""

    def solve(self, design: Design, near: Design | None) -> Tracks:
        tracks = self.simulations(design, near)
        new = Iterate(self.simulations.spent, design.bore, tracks, self.target.rmse(tracks), design.values)
        self.history.append(new)
        self.records[new] = len(self.simulations.used)
        self.observer.scored(new.rmse)
        self.keep_states(
            new, best_of(self.history), *(step for step in self.history if near and step.bore is near.bore)
        )
        return tracks

    def replay(self, design: Design, twins: Sequence[Design], near: Design) -> list[Tracks] | None:
        return self.responses.tracks(
            self.preset, lambda: self.simulations.solver(design.values), design, twins, near
        )

    def iterate(self, tracks: Tracks) -> Iterate:
        """The one that has these very tracks."""
        return next(step for step in self.history if step.tracks is tracks)

    def keep_states(self, *iterates: Iterate) -> None:
        """Free the disk of the whole states, but for these and the first."""
        for step in set(self.history[1:]) - {*iterates, *self.kept}:
            self.simulations.drop_state(self.records[step])


class SideSolve(NamedTuple):
    """A design on another mesh than the run's, ``after`` so many simulations on that."""

    preset: str
    design: Design
    tracks: Tracks
    after: int


@dataclass(eq=False)
class OtherMesh:
    """That of a coarser or a finer ``preset``."""

    preset: str
    case: Case
    own: OwnMesh
    verifications: Verifications
    solves: list[SideSolve]
    """Those that have succeeded, on any of the other meshes."""
    spent: int = 0
    """How many were begun on this one."""

    def solve(self, design: Design, near: Design | None) -> Tracks:
        setup, own = self._setup(design), self.own
        self.spent += 1
        try:
            tracks = self.verifications.tracks(self.preset, setup, design, near)
        except SolverError as error:
            raise SolverError(f"on the {self.preset} mesh, {error}") from None
        own.observer.note(f"on the {self.preset} mesh: RMSE {own.target.text(own.target.rmse(tracks))}")
        self.solves.append(SideSolve(self.preset, design, tracks, own.simulations.spent))
        return tracks

    def replay(self, design: Design, twins: Sequence[Design], near: Design) -> list[Tracks] | None:
        setup = self._setup(design)
        return self.own.responses.tracks(
            self.preset, lambda: self.verifications.solver(setup), design, twins, near
        )

    def _setup(self, design: Design) -> Setup:
        case = self.case.with_values(design.values)
        case.require_solvable()
        setup: Any = case.setup
        return replace(setup, preset=self.preset)
