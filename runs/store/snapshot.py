"""A run as its folder holds it at this moment. Reading takes no lock, so the run may still be going."""

from dataclasses import dataclass, replace
from itertools import count, takewhile
from pathlib import Path

from matplotlib.figure import Figure

from hubshape.case.resolved.case import Case, load_case
from hubshape.case.resolved.sources import flow_readings
from hubshape.fem.results import JoinedState
from hubshape.formats.record_files import as_dict, read_record
from hubshape.geometry.errors import InputError
from hubshape.optimizer.loop import Iterate, best_of
from hubshape.postprocess.plots.flow_curve import flow_curve_plot
from hubshape.postprocess.plots.joining import (
    Bores,
    LoadedBore,
    convergence_plot,
)
from hubshape.postprocess.tracks import Tracks, read_tracks
from hubshape.runs.store.archive import load_archive
from hubshape.runs.store.earlier import earlier_warnings, is_earlier
from hubshape.runs.store.folder import (
    CASE,
    MANIFEST,
    SIMULATIONS,
    STATES,
    STUDY_MANIFEST,
    SUMMARY,
    read_manifest,
    require_same,
)
from hubshape.runs.store.records import (
    JointSummary,
    Manifest,
    SearchSummary,
    SimulationRecord,
    Solved,
    Verified,
)
from hubshape.runs.store.states import load_state


@dataclass(frozen=True, eq=False)
class Best:
    """The result of a run, or its best bore so far."""

    iterate: Iterate
    bores: Bores
    """With the bore as given before it, if that is another."""
    record: Solved
    """The content of its file in ``simulations/``."""
    state: JoinedState | None
    """None if its file is gone."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    """What a report is drawn from."""

    manifest: Manifest
    case: Case
    """With the best bore's values of the varied keys."""
    records: list[SimulationRecord]
    """Of the simulations that have ended, solved or failed."""
    history: list[Iterate]
    best: Best | None
    """None until a simulation has succeeded."""
    joint: JointSummary | None
    """What the summary says of the best bore. None until the run has ended."""
    search: SearchSummary | None
    """The whole summary of an optimisation that has ended."""

    @property
    def optimizes(self) -> bool:
        return self.manifest.command == "optimize"

    @property
    def verified(self) -> Verified | None:
        return self.search.verified if self.search else None

    def judged_tracks(self, best: Best) -> Tracks:
        """Those that the verdict goes by: the verified ones, if there are any."""
        finer = self.verified.tracks if self.verified else best.iterate.tracks
        return {
            name: replace(track, pressure=finer[name].pressure, gap=finer[name].gap)
            for name, track in best.iterate.tracks.items()
        }

    def figures(self) -> dict[str, Figure]:
        """Every figure that there is data for, by name."""
        if (best := self.best) is None:
            return {}
        wanted = self.case.target.shown_pressures(self.judged_tracks(best)) if self.optimizes else {}
        finer = (
            {f"best, verified on {self.verified.preset}": self.judged_tracks(best)} if self.verified else {}
        )
        figures = self.case.process.surface.figures(best.bores, wanted, finer)
        if self.optimizes:
            errors = [(step.simulations, step.rmse) for step in self.history]
            verifications = (
                [(step.simulation, step.rmse, step.preset) for step in self.verified.history]
                if self.verified
                else []
            )
            unit = "your unit" if self.case.settings.optimizer.residuals else "MPa"
            figures["convergence"] = convergence_plot(errors, best.iterate.simulations, verifications, unit)
        if best.state is not None:
            drawn = {name: plot.draw(best.state) for name, plot in self.case.process.plots.items()}
            figures |= {name: figure for name, figure in drawn.items() if figure is not None}
        # The earlier model had another tool under the same keys.
        if not is_earlier(self.manifest):
            setup = self.case.process.as_run(self.case.setup, best.state)
            figures |= self.case.process.drawings(setup, best.iterate.bore)
        for key, read in flow_readings(self.case).items():
            if read.steps:
                plot = flow_curve_plot(read.curve, read.given, read.measured_to, read.saturating)
                figures[key.replace(".", "_")] = plot
        return figures


def take_snapshot(folder: Path) -> Snapshot:
    """Read a run folder."""
    manifest = read_manifest(folder)
    if manifest is None:
        cause = f"it has no {MANIFEST}" if folder.is_dir() else "there is no such folder"
        if (folder / STUDY_MANIFEST).exists():
            cause = "it is a study, whose runs are in its folder cases/"
        raise InputError(f"{folder} is no run folder: {cause}")
    snapshot = _read(folder, manifest)
    # A run that has just found a better bore deletes the state of the former.
    return _read(folder, manifest) if snapshot.best and snapshot.best.state is None else snapshot


def _read(folder: Path, manifest: Manifest) -> Snapshot:
    case = load_case(folder / CASE, to_solve=not is_earlier(manifest))
    require_same(folder / CASE, case, manifest)
    paths = takewhile(Path.exists, (folder / SIMULATIONS / f"{number:04d}.json" for number in count(1)))
    records = {path: read_record(path, SimulationRecord, case.process.records) for path in paths}
    ended = [path for path, record in records.items() if record.status != "refused"]
    joint, search = _final_summary(folder, manifest, case, len(ended))
    # A search for the least fatigue parameter ends on a target of its own choice.
    if search and search.fatigue:
        chosen = as_dict(search.fatigue.target)
        case = case.changed({f"target.{key}": value for key, value in chosen.items()})
    if joint and (warnings := earlier_warnings(manifest, case)):
        joint = replace(joint, warnings=[*warnings, *joint.warnings])

    solved: dict[Iterate, tuple[Path, LoadedBore]] = {}
    for number, path in enumerate(ended, 1 + (search.draft_simulations if search else 0)):
        if records[path].status == "solved":
            loaded = load_archive(path.with_suffix(".npz"), LoadedBore)
            tracks = read_tracks(loaded.bore, loaded.contact)
            rmse = records[path].own_rmse
            if case.settings.optimizer.residuals and rmse is None:
                continue
            rmse = case.target.rmse(tracks) if rmse is None else rmse
            solved[Iterate(number, loaded.bore, tracks, rmse, records[path].varied or {})] = path, loaded
    history, best = list(solved), None
    if history:
        named = [step for step in history if search and step.simulations == search.best_simulation]
        iterate = best_of(named or history)
        path, loaded = solved[iterate]
        first = "as given" if records[ended[0]].status == "solved" else "first guess"
        bores = {first: solved[history[0]][1]} | ({} if iterate is history[0] else {"best": loaded})
        best = Best(iterate, bores, records[path], _state(folder / STATES / f"{path.stem}.npz"))
        case = case.with_values(iterate.values)
    return Snapshot(manifest, case, [records[path] for path in ended], history, best, joint, search)


def _final_summary(
    folder: Path, manifest: Manifest, case: Case, ended: int
) -> tuple[JointSummary | None, SearchSummary | None]:
    """The summary, unless the run has been taken up again since it was written."""
    if not (folder / SUMMARY).exists():
        return None, None
    if manifest.command == "optimize":
        search = read_record(folder / SUMMARY, SearchSummary, case.process.records)
        joint, counted = search.joint, search.simulations - search.draft_simulations
    else:
        joint, search, counted = read_record(folder / SUMMARY, JointSummary, case.process.records), None, 1
    if ended < counted:
        missing = folder / SIMULATIONS
        raise InputError(
            f"{missing} lacks a simulation that {SUMMARY} counts; run the case again to restore it"
        )
    return (joint, search) if ended == counted else (None, None)


def _state(path: Path) -> JoinedState | None:
    try:
        return load_state(path)
    except FileNotFoundError:
        return None
