"""The load paths of past joinings, from which the next one starts.

They are files, so that a resumed run gets the very results of one that was never stopped.
"""

import hashlib
import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hubshape.case.processes.process import GuidedSimulator, Progress, Simulator
from hubshape.fem.results import JoinedState
from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError
from hubshape.optimizer.variables import Design
from hubshape.runs.store.archive import load_archive, save_archive
from hubshape.runs.store.folder import GUIDES


@dataclass(frozen=True, eq=False)
class _Guide:
    steps: np.ndarray
    rates: Floats


def digest(design: Design) -> str:
    """A name for the files of a design. Lengths count to a picometre."""
    bore, values = design
    numbers = bore.z.round(9).tobytes() + bore.radii.round(9).tobytes()
    keys = json.dumps({key: f"{value:.10g}" for key, value in values.items()}) if values else ""
    return hashlib.sha256(numbers + keys.encode()).hexdigest()[:16]


class Guides:
    """Those of one mesh ``preset`` in a run folder."""

    def __init__(self, folder: Path, preset: str) -> None:
        self._folder, self._preset = folder / GUIDES, preset

    def of(self, design: Design | None) -> dict[str, Floats]:
        """A guide holds no result, so one that is missing or damaged only costs time."""
        if design is None:
            return {}
        try:
            stored = load_archive(self._path(design), _Guide)
        except (InputError, FileNotFoundError):
            return {}
        return dict(zip(stored.steps.tolist(), stored.rates, strict=True))

    def run(
        self, solver: Simulator, design: Design, near: Design | None, progress: Progress, keep: bool = True
    ) -> JoinedState:
        """Join along the path of the ``near`` design, and ``keep`` the new path, if the solver can."""
        if not isinstance(solver, GuidedSimulator):
            return solver.run(design.bore, progress)
        state, rates = solver.run_along(self.of(near), design.bore, progress)
        if keep:
            stored = _Guide(np.array(list(rates)), np.array(list(rates.values())))
            save_archive(self._path(design), stored, compress=False)
        return state

    def keep_only(self, *designs: Design | None) -> None:
        """Free the disk of the other paths of this preset."""
        kept = {self._path(design) for design in designs if design}
        for path in set(self._folder.glob(f"{self._preset}-*.npz")) - kept:
            path.unlink()

    def _path(self, design: Design) -> Path:
        return self._folder / f"{self._preset}-{digest(design)}.npz"


def drop_guides(folder: Path) -> None:
    """Free the disk of all load paths of a run, when no simulation can follow."""
    shutil.rmtree(folder / GUIDES, ignore_errors=True)
