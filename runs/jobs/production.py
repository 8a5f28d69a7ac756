"""What the errors of a workshop do to the pressure of a formed joint."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import qmc

from hubshape.case.keys.tolerances import SIZES, Scatter
from hubshape.case.observer import Observer
from hubshape.case.processes.form.errors import (
    HUB_SIZE,
    deviated_bore,
    deviated_setup,
    wedge_pairing,
    with_wedge_set,
)
from hubshape.case.processes.process import ErrorReplayer
from hubshape.case.resolved.case import Case
from hubshape.fem.errors import SolverError
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.fem.results import TWIN_SIZE
from hubshape.geometry.arrays import Floats
from hubshape.optimizer.variables import Design
from hubshape.postprocess.production import STROKE, Change, ErrorModel, Offsets, Way
from hubshape.postprocess.tracks import Tracks, read_tracks
from hubshape.runs.store.archive import load_archive, save_archive
from hubshape.runs.store.folder import RESPONSES
from hubshape.runs.store.guides import Guides, digest
from hubshape.runs.store.production_records import WAYS, Production, Stop
from hubshape.runs.store.verifications import Verifications

_JOINTS = 1024
"""Drawn from the model, which costs no simulation."""
_ALWAYS = (STROKE, "bore_diameter", "waviness")
"""The errors of `sensitivities`."""
_BY_STROKE = tuple(name for name in SIZES if name != HUB_SIZE)
"""The sizes that pairing undoes by the stroke. It undoes the hub's by the wedge."""


@dataclass(frozen=True, eq=False)
class _Rates:
    """A file in ``responses/``. The first row is the nominal joint's value, and each other one a rate."""

    pressure: Floats
    """(1 + errors, tracks, samples) in MPa."""
    force: Floats
    """In N."""


class Workshop:
    """For a ``design`` of the ``case``, which has these ``tracks`` in the ``setup`` of a fixed stroke."""

    def __init__(
        self,
        folder: Path,
        case: Case,
        setup: JoiningSetup,
        design: Design,
        tracks: Tracks,
        observer: Observer,
    ) -> None:
        self._folder, self._case, self._setup, self._observer = folder, case, setup, observer
        self._design, self._tracks, self._scatter = design, tracks, case.scatter()
        self._nominal = np.array([track.pressure for track in tracks.values()])
        shares = qmc.Sobol(len(self._scatter.ranges), seed=0).random(_JOINTS)
        self._offsets: Offsets = dict(zip(self._scatter.ranges, self._scatter.offsets(shares).T, strict=True))

    def model(self, verifications: Verifications) -> ErrorModel | None:
        """From one replay, and two whole joinings for each error that is not linear.

        None if the solver cannot replay. Raises `SolverError` if the replay fails.
        """
        names = sorted({*_ALWAYS, *self._scatter.ranges} - {"force", "blank_length"})
        if (found := self._rates(names, verifications)) is None:
            return None
        rates = map(Change, found.pressure[1:], found.force[1:] / found.force[0])
        model = ErrorModel(
            dict(zip(names, rates, strict=True)), next(iter(self._tracks.values())).straight.astype(float)
        )
        samples = {
            STROKE: model.overfill("stroke", self._offsets, ()),
            HUB_SIZE: self._offsets.get(HUB_SIZE),
        }
        solved: dict[str, dict[float, Change]] = {}
        for name, sample in samples.items():
            for end in () if sample is None else np.percentile(sample, [2.5, 97.5]):
                # An error that breaks the joining is left to the rates.
                with suppress(SolverError):
                    if size := float(f"{end:.2g}"):
                        change = self._whole(name, size, found.force[0], verifications)
                        solved.setdefault(name, {})[size] = change
        return replace(model, solved=solved)

    def production(self, model: ErrorModel) -> Production:
        stops = {way: self._stop(model, way, self._offsets) for way in WAYS}
        best = min(stops, key=lambda way: stops[way].rms_change_p95)
        tighter = {
            name: self._stop(model, best, _halved(self._offsets, self._scatter, name)).rms_change_p95
            for name in self._offsets
        }
        tighten = min(tighter, key=tighter.__getitem__)
        return Production(
            stroke=stops["stroke"],
            force=stops["force"],
            paired=stops["paired"],
            best=best,
            tighten=tighten,
            tightened_p95=tighter[tighten],
            pairing=model.pairing([name for name in _BY_STROKE if name in self._offsets]),
            wedge_pairing=wedge_pairing(self._setup) if HUB_SIZE in self._offsets else None,
            tolerances=self._scatter.ranges,
            distribution=self._scatter.distribution,
        )

    def changed(self, model: ErrorModel, way: Way, offsets: Offsets) -> list[Tracks]:
        """The tracks of each joint."""
        if way == "paired":
            offsets = with_wedge_set(offsets, self._setup, self._scatter)
        pressures = (self._nominal + model.changes(way, offsets, _BY_STROKE)).clip(min=0)
        return [
            {
                name: replace(track, pressure=row)
                for (name, track), row in zip(self._tracks.items(), each, strict=True)
            }
            for each in pressures
        ]

    def _stop(self, model: ErrorModel, way: Way, offsets: Offsets) -> Stop:
        joints, first = self.changed(model, way, offsets), next(iter(self._tracks))
        changes = [self._case.target.difference(joint, self._tracks) for joint in joints]
        lower, upper = (
            np.percentile([joint[first].mean for joint in joints], [5, 95]) - self._tracks[first].mean
        )
        return Stop(rms_change_p95=float(np.percentile(changes, 95)), mean_change=(lower, upper))

    def _whole(self, name: str, size: float, force: float, verifications: Verifications) -> Change:
        label, design = f"{name}{size:+.3g}".replace(".", "_"), self._design
        tracks = verifications.tracks(label, deviated_setup(self._setup, {name: size}), design, design)
        pressure = np.array([track.pressure for track in tracks.values()]) - self._nominal
        figures: Any = verifications.record(label, design).figures
        return Change(pressure, figures.process.punch_force / force - 1)

    def _rates(self, names: list[str], verifications: Verifications) -> _Rates | None:
        setup, bore = self._setup, self._design.bore
        path = (
            self._folder
            / RESPONSES
            / f"errors-{digest(Design(bore, {**self._design.values, **dict.fromkeys(names, 0.0)}))}.npz"
        )
        if not path.exists():
            if not isinstance(solver := verifications.solver(setup), ErrorReplayer):
                return None
            self._observer.side_solve_started("response")
            size = TWIN_SIZE * setup.blank_diameter
            twins = [
                (deviated_setup(setup, {name: size}), deviated_bore(bore, {name: size})) for name in names
            ]
            guide = Guides(self._folder, setup.preset).of(self._design)
            contacts, forces = zip(
                *solver.replay_errors(bore, twins, guide, self._observer.load_step), strict=True
            )
            pressures = [[track.pressure for track in read_tracks(bore, each).values()] for each in contacts]
            fields = (np.array(pressures), np.array(forces))
            save_archive(
                path, _Rates(*(np.concatenate([each[:1], (each[1:] - each[0]) / size]) for each in fields))
            )
            self._observer.side_solve_ended()
        return load_archive(path, _Rates)


def _halved(offsets: Offsets, scatter: Scatter, name: str) -> Mapping[str, Floats]:
    """With one error's range halved about its middle."""
    middle = sum(scatter.ranges[name]) / 2
    return {**offsets, name: (offsets[name] + middle) / 2}
