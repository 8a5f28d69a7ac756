"""The solves beside a run's numbered simulations: on another mesh, or with an error of manufacture."""

from dataclasses import dataclass, replace
from pathlib import Path

from hubshape.case.observer import Observer
from hubshape.case.processes.process import Setup, Simulator
from hubshape.case.resolved.case import Case
from hubshape.fem.errors import SolverError
from hubshape.fem.memory import tells_of_shortage
from hubshape.fem.results import BoreFields
from hubshape.formats.record_files import read_record, write_record
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.optimizer.variables import Design
from hubshape.postprocess.tracks import Tracks, read_tracks
from hubshape.runs.store import simulations
from hubshape.runs.store.archive import load_archive, save_archive
from hubshape.runs.store.folder import VERIFICATIONS, versions
from hubshape.runs.store.guides import Guides, digest
from hubshape.runs.store.records import Figures
from hubshape.runs.store.summary import state_figures, state_warnings


@dataclass(frozen=True, kw_only=True)
class VerificationRecord:
    """A file in ``checks/``. It has ``figures``, unless the simulation failed with a ``message``."""

    figures: Figures | None = None
    warnings: list[str]
    message: str = ""
    versions: dict[str, str]


@dataclass(frozen=True, eq=False)
class _Verification:
    bore: Bore
    contact: BoreFields | None


class Verifications:
    """Each is stored under its label and a digest of its design, and read back when asked for again."""

    def __init__(self, folder: Path, case: Case, observer: Observer) -> None:
        self._folder, self._case, self._observer = folder, case, observer
        self._used: dict[Path, VerificationRecord] = {}

    @property
    def seconds(self) -> float:
        """That the solver has taken for those that were used."""
        return sum(record.figures.seconds for record in self._used.values() if record.figures)

    def record(self, label: str, design: Design) -> VerificationRecord:
        """Of one that has been asked for."""
        return self._used[self._path(label, design)]

    def solver(self, setup: Setup) -> Simulator:
        """The joint, meshed for this setup."""
        return simulations.make_solver(setup, self._case.reference)

    def tracks(self, label: str, setup: Setup, design: Design, near: Design | None) -> Tracks:
        """Of ``design`` in the ``setup`` that the label stands for. Raises `SolverError` if that fails.

        It starts from the load path of the ``near`` design. A lack of memory is no fault of the bore, so it
        is not stored, and the next call tries again.
        """
        path = self._path(label, design)
        if not (path.exists() and path.with_suffix(".npz").exists()):
            self._simulate(path, setup, design, near, leads=label == setup.preset)
        record = self._used[path] = read_record(path, VerificationRecord, self._case.process.records)
        if (contact := load_archive(path.with_suffix(".npz"), _Verification).contact) is None:
            raise SolverError(record.message)
        return read_tracks(design.bore, contact)

    def _path(self, label: str, design: Design) -> Path:
        return self._folder / VERIFICATIONS / f"{label}-{digest(design)}.json"

    def _simulate(self, path: Path, setup: Setup, design: Design, near: Design | None, leads: bool) -> None:
        """One that ``leads`` keeps its load path, for the next solve on its mesh."""
        # The warnings of the case follow how it was given, which may differ on resuming.
        case, contact = replace(self._case, setup=setup, warnings=()), None
        guides = Guides(self._folder, setup.preset)
        self._observer.side_solve_started("verification")
        self._observer.load_step("meshing", 0, 1)
        try:
            state = guides.run(self.solver(setup), design, near, self._observer.load_step, keep=leads)
            read_tracks(design.bore, state.contact)
        except MemoryError:
            raise SolverError("the memory ran out (MemoryError)") from None
        except (SolverError, InputError) as error:
            if tells_of_shortage(str(error)):
                raise SolverError(str(error)) from None
            record = VerificationRecord(warnings=[], message=str(error), versions=versions())
        else:
            contact, warnings = state.contact, list(state_warnings(state, case))
            record = VerificationRecord(
                figures=state_figures(state, case), warnings=warnings, versions=versions()
            )
        save_archive(path.with_suffix(".npz"), _Verification(design.bore, contact))
        write_record(path, record)
        if leads:
            guides.keep_only(design, near)
        self._observer.side_solve_ended()
