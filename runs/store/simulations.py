"""The simulations of a run: each is stored as it ends, and read back when the run is resumed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Literal

import numpy as np

from hubshape.case.observer import Observer
from hubshape.case.processes.own.answer import OwnSimulator
from hubshape.case.processes.process import Simulator
from hubshape.case.processes.table import make_solver as make_solver
from hubshape.case.resolved.case import Case
from hubshape.fem.errors import SolverError
from hubshape.fem.results import BoreFields, JoinedState
from hubshape.formats.record_files import read_record, write_record
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.optimizer.variables import Design
from hubshape.postprocess.tracks import Tracks, read_tracks
from hubshape.runs.store.archive import load_archive, save_archive
from hubshape.runs.store.folder import RESULTS, SIMULATIONS, STATES, SUPERSEDED, move, versions
from hubshape.runs.store.guides import Guides
from hubshape.runs.store.records import SimulationRecord, Solved, Unsolved
from hubshape.runs.store.states import load_state, save_state
from hubshape.runs.store.summary import state_figures

SAME_RADIUS = 1e-9
"""In mm: far above rounding, and worth less than 0.001 MPa."""


@dataclass(frozen=True, eq=False)
class _Arrays:
    bore: Bore
    contact: BoreFields | None


@dataclass(frozen=True, eq=False)
class _Record:
    arrays: _Arrays
    facts: SimulationRecord

    @property
    def design(self) -> Design:
        return Design(self.arrays.bore, self.facts.varied or {})


class Simulations:
    """The function from design to tracks that the optimiser calls, with a memory in the run folder.

    The n-th call is answered from the n-th record if that is of the very same design.
    """

    def __init__(self, folder: Path, case: Case, observer: Observer) -> None:
        self._folder, self._case, self._observer = folder, case, observer
        # Read at once: the optimiser would take an error about a damaged file for a refused bore.
        self._stored = {
            int(path.stem): _Record(
                load_archive(path.with_suffix(".npz"), _Arrays),
                read_record(path, SimulationRecord, case.process.records),
            )
            for path in (folder / SIMULATIONS).glob("[0-9][0-9][0-9][0-9]*.json")
            if path.stem.isdigit() and path.with_suffix(".npz").exists()
        }
        self._guides = Guides(folder, case.setup.preset)
        self._meshed: tuple[Mapping[str, float], Simulator] | None = None
        self.used: list[SimulationRecord] = []
        """The facts of each call so far; a record's number is its place here, from 1."""

    @property
    def stored(self) -> int:
        """How many simulations the folder holds."""
        return sum(record.facts.status != "refused" for record in self._stored.values())

    @property
    def spent(self) -> int:
        """How many simulations the calls so far have taken."""
        return sum(facts.status != "refused" for facts in self.used)

    def __call__(self, design: Design, near: Design | None = None) -> Tracks:
        """A new simulation starts from the load path of the ``near`` design."""
        number = len(self.used) + 1
        if number in self._stored and not _same(self._stored[number].design, design):
            self._set_aside(number, "was stored for another bore than the optimiser asks for now")
        stored = number in self._stored
        if not stored:
            self._stored[number] = self._simulate(number, design, near)
        record = self._stored[number]
        self.used.append(record.facts)
        failure = record.facts.message if isinstance(record.facts, Unsolved) else None
        if record.facts.status == "refused":
            raise InputError(failure)
        self._observer.simulated(stored, failure)
        if record.arrays.contact is None:
            raise SolverError(failure)
        tracks = read_tracks(design.bore, record.arrays.contact)
        if self._case.settings.optimizer.residuals and isinstance(record.facts, Solved):
            scored = replace(record.facts, own_rmse=self._case.target.rmse(tracks))
            write_record(self._path(SIMULATIONS, number, ".json"), scored)
        return tracks

    def state(self, number: int) -> JoinedState:
        """The whole state of a solved record. If its file is gone, its bore is solved again."""
        path = self._path(STATES, number, ".npz")
        if not path.exists():
            self._observer.note(f"the fields of simulation {number} are not stored; solving its bore again")
            bore, values = self._stored[number].design
            save_state(path, self.solver(values).run(bore, self._observer.load_step))
        return load_state(path)

    def drop_state(self, number: int) -> None:
        """Free the disk of a state that is not needed any more."""
        self._path(STATES, number, ".npz").unlink(missing_ok=True)

    def set_aside_unused(self) -> None:
        """When the search has ended. Records past its end would make the run look unfinished."""
        if any(number > len(self.used) for number in self._stored):
            self._set_aside(len(self.used) + 1, "is past the end of the search now")

    def solver(self, values: Mapping[str, float]) -> Simulator:
        """For these values of the varied keys. The joint is meshed anew only if they have changed."""
        if self._meshed is None or self._meshed[0] != values:
            self._meshed = values, self._mesh(self._case.with_values(values))
        return self._meshed[1]

    def _mesh(self, case: Case) -> Simulator:
        if case.own_solver:
            return OwnSimulator(case.own_solver, case.shaping.edge_radius, case.handed)
        case.require_our_solver()
        return make_solver(case.setup, case.reference)

    def _path(self, kind: str, number: int, suffix: str) -> Path:
        return self._folder / kind / f"{number:04d}{suffix}"

    def _simulate(self, number: int, design: Design, near: Design | None) -> _Record:
        (bore, values), case = design, self._case.with_values(design.values)
        case.require_solvable()
        self._observer.load_step("meshing", 0, 1)
        try:
            solver = self.solver(values)
        except InputError as error:
            if number == 1:
                raise
            # The joint was meshed before, so the machine is at fault. To the optimiser it would be the bore.
            raise OSError(str(error)) from error
        varied = dict(values) or None
        try:
            state = self._guides.run(solver, design, near, self._observer.load_step)
            read_tracks(bore, state.contact)
        except (SolverError, InputError) as error:
            status: Literal["failed", "refused"] = "failed" if isinstance(error, SolverError) else "refused"
            record = _Record(
                _Arrays(bore, None),
                Unsolved(status=status, message=str(error), varied=varied, versions=versions()),
            )
        else:
            save_state(self._path(STATES, number, ".npz"), state)
            facts = Solved(
                status="solved", figures=state_figures(state, case), varied=varied, versions=versions()
            )
            record = _Record(_Arrays(bore, state.contact), facts)
        # The JSON file marks a record as whole, so it goes first and comes last.
        self._path(SIMULATIONS, number, ".json").unlink(missing_ok=True)
        save_archive(self._path(SIMULATIONS, number, ".npz"), record.arrays)
        write_record(self._path(SIMULATIONS, number, ".json"), record.facts)
        self._guides.keep_only(design, near)
        return record

    def _set_aside(self, first: int, cause: str) -> None:
        """Move the records from ``first`` on, and the results drawn from them, out of the way."""
        shelves = (self._folder / SUPERSEDED / str(index) for index in count(1))
        shelf = next(path for path in shelves if not path.exists())
        # From the last backward, so that a move that was cut short is taken up again.
        numbers = sorted((number for number in self._stored if number >= first), reverse=True)
        places = ((STATES, ".npz"), (SIMULATIONS, ".json"), (SIMULATIONS, ".npz"))
        records = [self._path(kind, number, suffix) for number in numbers for kind, suffix in places]
        move([*(self._folder / name for name in RESULTS), *records], self._folder, shelf)
        for number in numbers:
            del self._stored[number]
        self._observer.note(f"simulation {first} {cause}; it and all later ones are kept in {shelf}")


def _same(one: Design, other: Design) -> bool:
    stored, asked = one.bore, other.bore
    return (
        one.values.keys() == other.values.keys()
        and all(np.isclose(one.values[key], value, rtol=1e-9, atol=0) for key, value in other.values.items())
        and stored.profile == asked.profile
        and stored.radii.shape == asked.radii.shape
        and np.allclose(stored.z, asked.z, rtol=0, atol=SAME_RADIUS)
        and np.allclose(stored.radii, asked.radii, rtol=0, atol=SAME_RADIUS)
    )
