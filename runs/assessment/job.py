"""The job that assesses a run's best bore, or a case's bore as given."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from hubshape.case.keys.tolerances import states_errors
from hubshape.case.observer import Observer
from hubshape.case.processes.process import GuidedSimulator, Joiner, Progress, Simulator
from hubshape.case.resolved.case import Case, load_case
from hubshape.fem.errors import SolverError
from hubshape.fem.results import JoinedState
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.optimizer.ranking import Rating
from hubshape.optimizer.variables import Design
from hubshape.postprocess.fatigue.assessment import Assessment
from hubshape.postprocess.plots.assessment import assessment_figures
from hubshape.postprocess.tracks import Tracks, read_tracks
from hubshape.runs.assessment.endurance import TOLERANCE
from hubshape.runs.assessment.intervals import Results, with_intervals
from hubshape.runs.assessment.scrap import find_scrap
from hubshape.runs.jobs.earlier import keep_earlier, meet, restate
from hubshape.runs.jobs.joining import run_simulation
from hubshape.runs.report.run import write_report
from hubshape.runs.store import earlier, simulations
from hubshape.runs.store.assessment import read_assessment, write_assessment, write_summary
from hubshape.runs.store.assessment_records import AssessmentSummary, Endurance, LoadRating
from hubshape.runs.store.best_case import copy_load
from hubshape.runs.store.folder import (
    CASE,
    FORMAT,
    OPTIMISER,
    locked,
    open_folder,
    published,
    read_manifest,
    require_same,
    with_assessed_load,
    write_case,
)
from hubshape.runs.store.pairing import Pairing
from hubshape.runs.store.production_records import Scrap
from hubshape.runs.store.simulations import Simulations
from hubshape.runs.store.snapshot import Best, Snapshot, take_snapshot
from hubshape.runs.store.summary import state_warnings
from hubshape.runs.store.verdict import verdict_warnings, with_verdict

if TYPE_CHECKING:
    from hubshape.fem.mechanics.pair import Pair
    from hubshape.runs.assessment.cycles import Cycles

_SAME_PRESSURE = 0.01
"""A bore that is joined again must give each track within this share of the largest mean, as an RMS."""


@dataclass(frozen=True, eq=False)
class AssessmentResult:
    """One joint under its service load."""

    folder: Path
    """The run folder; the files are in its sub-folder ``assessment``."""
    summary: dict[str, Any] = field(repr=False)
    """The content of ``assessment/summary.json``."""
    maps: Assessment = field(repr=False)
    """The content of ``assessment/maps.npz``: ``cycle.shaft.fs`` over ``cycle.phi``, ``cycle.z``, etc."""
    record: AssessmentSummary = field(repr=False)
    """The record behind ``summary``. Unlike that, its layout may change."""

    def figures(self) -> dict[str, Figure]:
        """New matplotlib figures of the maps and the torque-twist curves."""
        return assessment_figures(self.maps)


class Bench:
    """Joins the bores of a case and assesses them. It keeps the last joining, which need not be repeated."""

    def __init__(self, case: Case, observer: Observer, former: bool = False) -> None:
        """If a ``former`` release solved the run, its stored pressure may be off today's."""
        case.require_our_solver()
        self._case, self._observer, self._former = case, observer, former
        self._last: tuple[JoinedState, Pair] | None = None

    def run(self, bore: Bore, progress: Progress | None = None) -> JoinedState:
        joining, started = self._joining, perf_counter()
        model = joining.join(bore, progress)
        self._last = model.result(perf_counter() - started), model.pair
        return self._last[0]

    def joined(self, bore: Bore) -> tuple[JoinedState, Pair]:
        """The state and the model of a bore, which is solved unless it was the last."""
        if self._last is None or not np.array_equal(self._last[0].bore.radii, bore.radii):
            self.run(bore, self._observer.load_step)
        assert self._last is not None
        return self._last

    def assess(self, bore: Bore, stored: Tracks) -> tuple[AssessmentSummary, Assessment]:
        """The summary and the maps of a bore, whose joining once gave the tracks ``stored``."""
        from hubshape.runs.assessment.torsion import assess_pair

        state, pair = self.joined(bore)
        if _miss(read_tracks(bore, state.contact), stored) and isinstance(self._joining, GuidedSimulator):
            # The run followed a guide, which is closer in the early load steps and may save halving one.
            progress = self._observer.load_step
            model = self._joining.join(bore, progress, self._joining.run_along({}, bore, progress)[1])
            state, pair = self._last = model.result(state.seconds), model.pair
        if (miss := _miss(read_tracks(bore, state.contact), stored)) and not self._former:
            raise SolverError(
                f"joined again, the bore misses its stored pressure by {miss:.1f} MPa, as another version "
                "of hubshape may; run the case anew in another folder"
            )
        case, observer = self._case, self._observer
        summary, maps = assess_pair(pair, bore, case, observer, partial(self.cycles, bore))
        summary = with_intervals(summary, case, state.mean_pressure, partial(self._static_results, bore))
        shaft = summary.cycle.shaft if summary.cycle else None
        extras, warnings = case.joint().assess(case.setup, bore, case.settings.load, shaft, observer)
        if miss:
            warnings.append(
                f"this assessment is of the bore as joined today, {miss:.1f} MPa RMS from the pressure "
                "that a former release has stored"
            )
        return replace(summary, model=FORMAT, extras=extras, warnings=summary.warnings + warnings), maps

    def _static_results(self, bore: Bore, case: Case) -> Results:
        """Of the bore in another tool."""
        from hubshape.runs.assessment.static import STATIC_TESTS

        model = simulations.make_solver(case.setup, case.reference).join(bore, self._observer.load_step)
        tests = {name: test(model.pair, case) for name, test in STATIC_TESTS.items()}
        return tests | {"pressure": model.result(0.0).mean_pressure}

    def cycles(self, bore: Bore) -> Cycles:
        """Of the bore, joined on a mesh that resolves its slip."""
        from hubshape.runs.assessment.cycles import Cycles

        case = self._case
        if (setup := case.joint().for_service(case.setup)) is case.setup:
            return Cycles(self.joined(bore)[1], case, self._observer)
        model = simulations.make_solver(setup, case.reference).join(bore, self._observer.load_step)
        return Cycles(model.pair, case, self._observer)

    def rate(self, bore: Bore) -> Rating:
        """For the choice among designs."""
        return self.cycles(bore).rating()

    def endurance(self, bore: Bore) -> Endurance | None:
        """With its rating, and no other test."""
        endurance, rating = self.cycles(bore).limits()
        return endurance and replace(endurance, rating=rating)

    @cached_property
    def _joining(self) -> Joiner:
        self._observer.load_step("meshing", 0, 1)
        return simulations.make_solver(self._case.setup, self._case.reference)


class BenchSimulations(Simulations):
    """Simulations that are solved on a bench."""

    def __init__(self, folder: Path, case: Case, observer: Observer, bench: Bench) -> None:
        super().__init__(folder, case, observer)
        self._bench = bench

    def solver(self, values: Mapping[str, float]) -> Simulator:
        return self._bench


def run_assessment(case: Case, out: Path | None, observer: Observer, report: bool = True) -> AssessmentResult:
    """Simulate the bore as given, unless the folder holds that already, and assess it."""
    case.service()
    met = meet(case, out, "simulate", observer)
    if met.ended:
        return _assess_earlier(met.folder, met.case, observer, report)
    former = (manifest := read_manifest(met.folder)) is not None and manifest.optimiser < OPTIMISER
    case, bench = met.case, Bench(met.case, observer, former)
    as_stored = with_assessed_load(met.folder, case)
    with open_folder(met.folder, as_stored, "simulate", observer) as folder:
        observer.planned(1)
        BenchSimulations(folder, case, observer, bench)(Design(case.bore))
    run_simulation(as_stored, folder, Observer(), report=False)
    return _assess(folder, case, bench, observer, report)


def assess_run(
    folder: Path, overrides: Mapping[str, Any], observer: Observer, report: bool = True
) -> AssessmentResult:
    """Assess the best bore of a run. Only ``[load]`` and ``[tolerances]`` may change, and they stay."""
    run = take_snapshot(folder)
    command = run.manifest.command
    run.case.joint()
    if run.best is None:
        raise InputError(
            f"{folder} holds no finished simulation; first run: "
            f"hubshape {command} {folder / CASE} --out {folder}"
        )
    if others := [key for key in overrides if not key.startswith(("load.", "tolerances."))]:
        raise InputError(
            f"{others[0]} cannot change for a run that is joined already; only keys of [load] can, "
            "and of [tolerances]. "
            "Assess a case instead, such as the run's best.toml or case.toml"
        )
    old = earlier.is_earlier(run.manifest)
    case = replace(load_case(folder / CASE, overrides, to_solve=not old), name=run.manifest.name)
    if old:
        return _assess_earlier(folder, case, observer, report)
    bench = Bench(case.with_values(run.best.iterate.values), observer, run.manifest.optimiser < OPTIMISER)
    return _assess(folder, case, bench, observer, report)


def _assess(folder: Path, case: Case, bench: Bench, observer: Observer, report: bool) -> AssessmentResult:
    """The folder keeps its load and its last assessment until the new one is ready."""
    with locked(folder):
        run = take_snapshot(folder)
        assert run.best is not None
        require_same(folder / CASE, case, run.manifest)
        joint = replace(case.with_values(run.best.iterate.values), bore=run.best.iterate.bore)
        pairing = Pairing.of(run.search, joint, joint.scatter()) if case.settings.tolerances.paired else None

        def write_load() -> None:
            write_case(folder, case, run.manifest.command, run.manifest)
            copy_load(folder)

        loaded = replace(run.case, settings=run.case.settings.model_copy(update={"load": case.settings.load}))
        if found := _stored(folder, replace(run, case=loaded), observer):
            write_load()
        else:
            summary, maps = bench.assess(run.best.iterate.bore, run.best.iterate.tracks)
            warnings = [*summary.warnings, *(run.joint.warnings if run.joint else ())]
            found = replace(summary, warnings=with_verdict(warnings, run)), maps
            write_assessment(folder, *found, write_load)
        summary, maps = found
        if (scrap := _scrap(folder, joint, summary, pairing, observer)) != summary.production:
            summary = replace(summary, production=scrap)
            write_summary(folder, summary)
        return _result(folder, summary, maps, report)


def _scrap(
    folder: Path, case: Case, nominal: AssessmentSummary, pairing: Pairing | None, observer: Observer
) -> Scrap | None:
    """If the case has tolerances."""
    if not ((pairing or states_errors(case.settings.tolerances)) and nominal.rating):
        return None
    start = max(nominal.rating.safety, 0.1)

    def rate(joint: Case) -> LoadRating | None:
        return Bench(joint, observer).cycles(joint.bore).limits(tolerance=2 * TOLERANCE, start=start)[1]

    return find_scrap(folder, case, rate, observer, pairing)


def _assess_earlier(folder: Path, case: Case, observer: Observer, report: bool) -> AssessmentResult:
    """In a folder of format 1, which stays one: its bore is still the one to cut, with sharp edges."""
    with locked(folder):
        run = take_snapshot(folder)
        assert run.best is not None

        def write_load() -> None:
            restate(folder, run.manifest, case)
            copy_load(folder)

        if found := _stored(folder, replace(run, case=case), observer):
            write_load()
        else:
            found = _assess_anew(earlier.as_cut(case), run, run.best, observer)
            keep_earlier(folder)
            write_assessment(folder, *found, write_load)
        summary, maps = found
        return _result(folder, replace(summary, warnings=[*summary.warnings, *case.warnings]), maps, report)


def _assess_anew(
    case: Case, run: Snapshot, best: Best, observer: Observer
) -> tuple[AssessmentSummary, Assessment]:
    """The earlier model's best bore, joined and assessed by today's."""
    case.require_solvable()
    bench, bore = Bench(case, observer), best.iterate.bore
    state = bench.joined(bore)[0]
    tracks = read_tracks(bore, state.contact)
    summary, maps = bench.assess(bore, tracks)
    warnings = [*state_warnings(state, case), *([] if run.joint else verdict_warnings(run))]
    if (formed := earlier.is_formed(run.manifest.case)) or _miss(tracks, best.iterate.tracks):
        warnings.insert(
            0,
            earlier.other_pressure(best.record.figures.mean_pressure, state.mean_pressure)
            + ". This assessment is by today's model, with the sharp edges that are exported"
            + "; the tool must be calibrated again" * formed,
        )
    return replace(summary, warnings=warnings + summary.warnings), maps


def _miss(tracks: Tracks, stored: Tracks) -> float:
    """The largest RMS difference of a track, in MPa; 0 if the pressure counts as the same."""
    differences = (
        np.interp(old.z, tracks[name].z, tracks[name].pressure) - old.pressure for name, old in stored.items()
    )
    miss = max(float(np.sqrt(np.mean(difference**2))) for difference in differences)
    return miss if miss > _SAME_PRESSURE * max(1.0, *(track.mean for track in stored.values())) else 0.0


def _stored(folder: Path, run: Snapshot, observer: Observer) -> tuple[AssessmentSummary, Assessment] | None:
    if found := read_assessment(folder, run):
        observer.note("this bore has been assessed under this load already; reading the results")
    return found


def _result(folder: Path, summary: AssessmentSummary, maps: Assessment, report: bool) -> AssessmentResult:
    lacks = write_report(folder) if report else []
    summary = replace(summary, warnings=list(dict.fromkeys(summary.warnings + lacks)))
    return AssessmentResult(folder, published(summary, folder), maps, summary)
