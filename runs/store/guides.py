"""The load paths of earlier joinings, from which the next one starts.

They are files, so that a resumed run gets the very results of one that was never stopped.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hubshape.case.processes.process import GuidedSimulator, Progress, Simulator
from hubshape.fem.results import JoinedState
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.runs.store.archive import load_archive, save_archive


@dataclass(frozen=True, eq=False)
class _Stored:
    steps: np.ndarray
    rates: Floats


def run_guided(
    solver: Simulator, bore: Bore, progress: Progress, guide: Path | None, trail: Path
) -> JoinedState:
    """Join ``bore`` along the file ``guide``, and write its own path to ``trail``, if the solver can."""
    if not isinstance(solver, GuidedSimulator):
        return solver.run(bore, progress)
    state, rates = solver.run_along(_read(guide) if guide else {}, bore, progress)
    save_archive(trail, _Stored(np.array(list(rates)), np.array(list(rates.values()))), compress=False)
    return state


def _read(path: Path) -> dict[str, Floats]:
    """A guide holds no result, so one that is missing or damaged only costs time."""
    try:
        stored = load_archive(path, _Stored)
    except (InputError, FileNotFoundError):
        return {}
    return dict(zip(stored.steps.tolist(), stored.rates, strict=True))
