"""The replayed responses of a search: each is stored as it ends, and read back when the run is resumed."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from hubshape.case.observer import Observer
from hubshape.case.processes.process import Replayer, Simulator
from hubshape.case.resolved.case import Case
from hubshape.fem.errors import SolverError
from hubshape.geometry.arrays import Floats
from hubshape.optimizer.variables import Design
from hubshape.postprocess.tracks import Tracks, named_tracks, read_tracks
from hubshape.runs.store.archive import load_archive, save_archive
from hubshape.runs.store.folder import RESPONSES
from hubshape.runs.store.guides import Guides, digest


@dataclass(frozen=True, eq=False)
class _Response:
    """It has no arrays if the replay failed."""

    seconds: float
    edge_radius: float = 0.0
    base: Floats | None = None
    """(tracks, 2, samples): pressure in MPa, and gap in mm."""
    changes: Floats | None = None
    """The same for each twin, less the base. Single precision is ample for a difference."""
    span_start: float | None = None
    hub_stresses: Floats | None = None
    """Of the base, then of each twin, in MPa."""


class Responses:
    """Each is stored under its preset, its design and its number of twins."""

    def __init__(self, folder: Path, case: Case, observer: Observer) -> None:
        self._folder, self._case, self._observer = folder, case, observer
        self._used: dict[Path, _Response] = {}

    @property
    def count(self) -> int:
        """Of those that were used."""
        return sum(stored.base is not None for stored in self._used.values())

    @property
    def seconds(self) -> float:
        """That the solver has taken for them."""
        return sum(stored.seconds for stored in self._used.values())

    def tracks(
        self,
        preset: str,
        mesh: Callable[[], Simulator],
        design: Design,
        twins: Sequence[Design],
        near: Design,
    ) -> list[Tracks] | None:
        """As `Level.replay`. ``mesh`` gives the solver for this preset and design."""
        path = self._folder / RESPONSES / f"{preset}-{digest(design)}-{len(twins)}.npz"
        if not path.exists():
            if not isinstance(solver := mesh(), Replayer):
                return None
            self._observer.side_solve_started("response")
            save_archive(path, self._replay(solver, preset, design, twins, near))
            self._observer.side_solve_ended()
        stored = self._used[path] = load_archive(path, _Response)
        if stored.base is None or stored.changes is None:
            return None
        z = np.linspace(0, design.bore.length, stored.base.shape[-1])
        every = (stored.base, *(stored.base + stored.changes))
        stresses = np.zeros(len(every)) if stored.hub_stresses is None else stored.hub_stresses
        return [
            named_tracks(each.bore, z, fields, stored.edge_radius, stored.span_start, stress)
            for each, fields, stress in zip((design, *twins), every, stresses, strict=True)
        ]

    def _replay(
        self, solver: Replayer, preset: str, design: Design, twins: Sequence[Design], near: Design
    ) -> _Response:
        """The twins with another bore come before those with other values."""
        self._observer.note(f"measuring the response to {len(twins)} variables on the {preset} mesh")
        started, bores = time.perf_counter(), [twin.bore for twin in twins if twin.values == design.values]
        others: list[Any] = [self._case.with_values(twin.values).setup for twin in twins[len(bores) :]]
        setups, guide = (
            [replace(setup, preset=preset) for setup in others],
            Guides(self._folder, preset).of(near),
        )
        try:
            contacts = solver.replay(design.bore, bores, setups, guide, self._observer.load_step)
            tracks = [read_tracks(design.bore, contact) for contact in contacts]
        except (SolverError, MemoryError) as error:
            self._observer.note(f"going on without that response: {error or 'the memory ran out'}")
            return _Response(time.perf_counter() - started)
        fields = np.array([[(track.pressure, track.gap) for track in each.values()] for each in tracks])
        changes: Any = (fields[1:] - fields[0]).astype(np.float32)
        seconds, first = time.perf_counter() - started, contacts[0]
        stresses = np.array([contact.hub_stress for contact in contacts])
        return _Response(seconds, first.edge_radius, fields[0], changes, first.span_start, stresses)
