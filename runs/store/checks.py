"""The simulations that check a bore: on a finer mesh, or with an error of manufacture."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path

from hubshape.case.observer import Observer
from hubshape.case.processes.process import Setup
from hubshape.case.resolved.case import Case
from hubshape.fem.errors import SolverError
from hubshape.fem.memory import tells_of_shortage
from hubshape.fem.results import BoreFields
from hubshape.formats.record_files import read_record, write_record
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.postprocess.tracks import Tracks, read_tracks
from hubshape.runs.store import simulations
from hubshape.runs.store.archive import load_archive, save_archive
from hubshape.runs.store.folder import CHECKS, GUIDES, versions
from hubshape.runs.store.guides import run_guided
from hubshape.runs.store.records import Figures
from hubshape.runs.store.summary import state_figures, state_warnings


@dataclass(frozen=True, kw_only=True)
class CheckRecord:
    """A file in ``checks/``. It has ``figures``, unless the simulation failed with a ``message``."""

    figures: Figures | None = None
    warnings: list[str]
    message: str = ""
    versions: dict[str, str]


@dataclass(frozen=True, eq=False)
class _Checked:
    bore: Bore
    contact: BoreFields | None


class Checks:
    """Each is stored under its label and a digest of its bore, and read back when asked for again."""

    def __init__(self, folder: Path, case: Case, observer: Observer) -> None:
        self._folder, self._case, self._observer = folder / CHECKS, case, observer
        self.used: dict[tuple[str, bytes], CheckRecord] = {}
        self._guides: dict[str, Path] = {}
        """That of the last solved check, by its preset."""

    @property
    def seconds(self) -> float:
        """That the solver has taken for those that were used."""
        return sum(record.figures.seconds for record in self.used.values() if record.figures)

    def record(self, label: str, bore: Bore) -> CheckRecord:
        """Of a check that has been asked for."""
        return self.used[label, _digest(bore)]

    def tracks(self, label: str, setup: Setup, bore: Bore) -> Tracks:
        """Of ``bore`` in the ``setup`` that the label stands for. Raises `SolverError` if that fails.

        A lack of memory is no fault of the bore, so it is not stored, and the next call tries again.
        """
        path = self._folder / f"{label}-{_digest(bore).hex()}.json"
        if not (path.exists() and path.with_suffix(".npz").exists()):
            self._simulate(path, setup, bore)
        record = self.used[label, _digest(bore)] = read_record(path, CheckRecord, self._case.process.records)
        if (contact := load_archive(path.with_suffix(".npz"), _Checked).contact) is None:
            raise SolverError(record.message)
        self._guides[setup.preset] = self._trail(path)
        return read_tracks(bore, contact)

    def _trail(self, record: Path) -> Path:
        return self._folder.with_name(GUIDES) / record.with_suffix(".npz").name

    def _simulate(self, path: Path, setup: Setup, bore: Bore) -> None:
        # The warnings of the case follow how it was given, which may differ on resuming.
        case, contact = replace(self._case, setup=setup, warnings=()), None
        self._observer.checking()
        self._observer.load_step("meshing", 0, 1)
        try:
            solver, guide = simulations.make_solver(setup, case.reference), self._guides.get(setup.preset)
            state = run_guided(solver, bore, self._observer.load_step, guide, self._trail(path))
            read_tracks(bore, state.contact)
        except MemoryError:
            raise SolverError("the memory ran out (MemoryError)") from None
        except (SolverError, InputError) as error:
            if tells_of_shortage(str(error)):
                raise SolverError(str(error)) from None
            record = CheckRecord(warnings=[], message=str(error), versions=versions())
        else:
            contact, warnings = state.contact, list(state_warnings(state, case))
            record = CheckRecord(figures=state_figures(state, case), warnings=warnings, versions=versions())
        save_archive(path.with_suffix(".npz"), _Checked(bore, contact))
        write_record(path, record)
        self._observer.checked()


def _digest(bore: Bore) -> bytes:
    return hashlib.sha256(bore.z.round(9).tobytes() + bore.radii.round(9).tobytes()).digest()[:8]
