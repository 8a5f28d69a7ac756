"""The simulations of a run: each is stored as it ends, and read back when the run is resumed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from hubshape.fem.errors import SolverError
from hubshape.fem.results import BoreFields, JoinedState
from hubshape.fem.shrink.setup import ShrinkSetup
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.postprocess.tracks import Tracks, read_tracks
from hubshape.runs.case.case import Setup
from hubshape.runs.files import read_json, write_json
from hubshape.runs.observer import Observer
from hubshape.runs.store.archive import load_archive, save_archive
from hubshape.runs.store.folder import RESULTS, SIMULATIONS, STATES, SUPERSEDED, move, versions
from hubshape.runs.store.summary import state_figures

if TYPE_CHECKING:
    from hubshape.fem.forming.joining import Joining
    from hubshape.fem.shrink.fit import Shrinking

SAME_RADIUS = 1e-9
"""In mm: far above rounding, and worth less than 0.001 MPa."""


class Simulator(Protocol):
    """What a run needs of `fem.joining.Joining`."""

    def run(self, bore: Bore, progress: Callable[[str, int, int], None] | None = None) -> JoinedState: ...


def make_solver(setup: Setup, reference: Bore) -> "Joining | Shrinking":
    """Mesh the joint. Only this loads gmsh and numba, so reading a finished run needs neither."""
    from hubshape.fem.forming.joining import Joining
    from hubshape.fem.shrink.fit import Shrinking

    return Shrinking(setup, reference.length) if isinstance(setup, ShrinkSetup) else Joining(setup, reference)


@dataclass(frozen=True, eq=False)
class _Arrays:
    bore: Bore
    contact: BoreFields | None


@dataclass(frozen=True, eq=False)
class _Record:
    arrays: _Arrays
    facts: dict[str, Any]
    """``status`` is "solved", with ``figures``; or "failed" or "refused", with ``message``."""


class Simulations:
    """The function from bore to tracks that the optimiser calls, with a memory in the run folder.

    The n-th call is answered from the n-th record if that is of the very same bore.
    """

    def __init__(self, folder: Path, setup: Setup, reference: Bore, observer: Observer) -> None:
        self._folder, self._setup, self._reference, self._observer = folder, setup, reference, observer
        # Read at once: the optimiser would take an error about a damaged file for a refused bore.
        self._stored = {
            int(path.stem): _Record(
                load_archive(path.with_suffix(".npz"), _Arrays), read_json(path, ["status", "versions"])
            )
            for path in (folder / SIMULATIONS).glob("[0-9][0-9][0-9][0-9]*.json")
            if path.stem.isdigit() and path.with_suffix(".npz").exists()
        }
        self.used: list[dict[str, Any]] = []
        """The facts of each call so far; a record's number is its place here, from 1."""

    @property
    def stored(self) -> int:
        """How many simulations the folder holds."""
        return sum(record.facts["status"] != "refused" for record in self._stored.values())

    def __call__(self, bore: Bore) -> Tracks:
        number = len(self.used) + 1
        if number in self._stored and not _same(self._stored[number].arrays.bore, bore):
            self._set_aside(number)
        stored = number in self._stored
        if not stored:
            self._stored[number] = self._simulate(number, bore)
        record = self._stored[number]
        self.used.append(record.facts)
        if record.facts["status"] == "refused":
            raise InputError(record.facts["message"])
        self._observer.simulated(stored, record.facts.get("message"))
        if record.arrays.contact is None:
            raise SolverError(record.facts["message"])
        return read_tracks(bore, record.arrays.contact)

    def state(self, number: int) -> JoinedState:
        """The whole state of a solved record. If its file is gone, its bore is solved again."""
        path = self._path(STATES, number, ".npz")
        if not path.exists():
            self._observer.note(f"the fields of simulation {number} are not stored; solving its bore again")
            bore = self._stored[number].arrays.bore
            save_archive(path, self._solver.run(bore, self._observer.load_step))
        return load_archive(path, JoinedState)

    def drop_state(self, number: int) -> None:
        """Free the disk of a state that is not needed any more."""
        self._path(STATES, number, ".npz").unlink(missing_ok=True)

    @cached_property
    def _solver(self) -> Simulator:
        self._observer.load_step("meshing", 0, 1)
        return make_solver(self._setup, self._reference)

    def _path(self, kind: str, number: int, suffix: str) -> Path:
        return self._folder / kind / f"{number:04d}{suffix}"

    def _simulate(self, number: int, bore: Bore) -> _Record:
        solver = self._solver
        try:
            state = solver.run(bore, self._observer.load_step)
            read_tracks(bore, state.contact)
        except (SolverError, InputError) as error:
            status = "failed" if isinstance(error, SolverError) else "refused"
            record = _Record(_Arrays(bore, None), {"status": status, "message": str(error)})
        else:
            save_archive(self._path(STATES, number, ".npz"), state)
            record = _Record(
                _Arrays(bore, state.contact), {"status": "solved", "figures": state_figures(state)}
            )
        record.facts["versions"] = versions()
        # The JSON file marks a record as whole, so it goes first and comes last.
        self._path(SIMULATIONS, number, ".json").unlink(missing_ok=True)
        save_archive(self._path(SIMULATIONS, number, ".npz"), record.arrays)
        write_json(self._path(SIMULATIONS, number, ".json"), record.facts)
        return record

    def _set_aside(self, first: int) -> None:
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
        self._observer.note(
            f"simulation {first} was stored for another bore than the optimiser asks for now; "
            f"it and all later ones are kept in {shelf}"
        )


def _same(stored: Bore, asked: Bore) -> bool:
    return (
        stored.profile == asked.profile
        and stored.radii.shape == asked.radii.shape
        and np.allclose(stored.z, asked.z, rtol=0, atol=SAME_RADIUS)
        and np.allclose(stored.radii, asked.radii, rtol=0, atol=SAME_RADIUS)
    )
