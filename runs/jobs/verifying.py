"""What an optimisation checks before it hands a bore over: finer meshes, and the workshop's errors."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hubshape.case.observer import Observer
from hubshape.case.resolved.case import Case
from hubshape.fem.errors import SolverError
from hubshape.geometry.bore import Bore
from hubshape.optimizer.auto import SHORTFALL
from hubshape.optimizer.loop import Iterate
from hubshape.optimizer.verification import Check, checked_once
from hubshape.postprocess.tracks import Tracks
from hubshape.runs.store.checks import Checks
from hubshape.runs.store.records import CheckStep, SearchSummary, Sensitivity, Verified
from hubshape.runs.store.summary import track_summaries
from hubshape.runs.store.verdict import LATER_CHECK, NOT_MET, NOT_VERIFIED, UNREACHABLE

FINER = {"draft": ("standard", "fine"), "standard": ("fine",), "fine": ("finer",)}
"""The presets that check a run, by its own."""
_SHARES = np.geomspace(1e-3, 10, 200)
"""Of an error's size, at which the target is tried."""


class Verifier:
    """The finer meshes of a case, and what they say of its run in ``folder``."""

    def __init__(self, folder: Path, case: Case, observer: Observer) -> None:
        self._case, self._observer = case, observer
        self._checks, self._presets = Checks(folder, case, observer), FINER[case.setup.preset]

    @property
    def meshes(self) -> list[Callable[[Bore], Tracks]]:
        """Each finer than the last."""
        return [partial(self._on_mesh, preset) for preset in self._presets]

    def checks_of(self, iterate: Iterate) -> tuple[list[Check], str]:
        """On one mesh after another, while it meets the target; and why the last gave no result, if so."""
        checks: list[Check] = []
        for level, mesh in enumerate(self.meshes):
            check, failure = checked_once(iterate, self._case.target, mesh, level)
            checks += [check] if check else []
            if check is None or not self._case.target.is_met(check.tracks):
                break
        return checks, failure

    def _on_mesh(self, preset: str, bore: Bore) -> Tracks:
        setup: Any = self._case.setup
        self._observer.note(f"checking the best bore on the {preset} mesh")
        try:
            tracks = self._checks.tracks(preset, replace(setup, preset=preset), bore)
        except SolverError as error:
            raise SolverError(f"on the {preset} mesh, {error}") from None
        self._observer.note(f"on the {preset} mesh: RMSE {self._case.target.rmse(tracks):.1f} MPa")
        return tracks

    def verified(
        self,
        summary: SearchSummary,
        best: Check | None,
        checks: list[Check],
        failure: str,
        explain: bool = True,
    ) -> SearchSummary:
        """The summary with the ``best`` of the ``checks``, whose warnings replace the coarser mesh's.

        Where the status is about the target, a warning can ``explain`` it.
        """
        summary = replace(summary, check_failure=failure or None)
        unverified = f"{NOT_VERIFIED}, so the target does not count as met: {failure}"
        if best is None:
            warnings = [unverified, *summary.joint.warnings]
            return replace(summary, joint=replace(summary.joint, warnings=warnings))
        target, preset = self._case.target, self._presets[best.level]
        record, within = self._checks.record(preset, best.iterate.bore), target.is_met(best.tracks)
        met = within and preset == self._presets[-1]
        assert record.figures is not None
        steps = [
            CheckStep(
                simulation=summary.draft_simulations + check.iterate.simulations,
                preset=self._presets[check.level],
                rmse=check.rmse,
            )
            for check in checks
        ]
        tracks = track_summaries(best.tracks, target.pressures(best.tracks))
        warnings = [*self._case.warnings, *record.warnings]
        if failure:
            warnings.insert(0, f"{LATER_CHECK}: {failure}" if met else unverified)
        elif explain and not within:
            warnings += self._why(summary, best.tracks)
        # A round that finds nothing better asks for its last check again.
        history = list(dict.fromkeys(steps))
        return replace(
            summary,
            # The loop itself gives up as stalled when its steps fail, whatever has been verified.
            status="converged" if met and explain and summary.status == "stalled" else summary.status,
            verified=Verified(
                preset=preset, met=met, rmse=best.rmse, figures=record.figures, tracks=tracks, history=history
            ),
            sensitivities=list(self._sensitivities(best.iterate, best.tracks)) if met else None,
            total_seconds=summary.total_seconds + self._checks.seconds,
            joint=replace(summary.joint, warnings=warnings),
        )

    def _why(self, summary: SearchSummary, tracks: Tracks) -> Iterator[str]:
        """The cause of a search that ended short of its target."""
        case, wanted = self._case, self._case.target.pressures(tracks)
        if summary.status == "unreachable" and case.target.mean_miss(tracks) >= -SHORTFALL:
            yield (
                f"{UNREACHABLE}: the best bore is as narrow as the blank allows, and still has an RMSE of "
                f"{case.target.rmse(tracks):.0f} MPa. For a shaft that fills a wider one, "
                + case.process.advice(case.setup)
            )
        elif summary.status == "unreachable":
            yield (
                f"{UNREACHABLE}: the best bore leaves {next(iter(tracks.values())).mean:.0f} MPa "
                f"of {case.target.pressure:.4g}, and a narrower one gains no more. For more pressure, "
                + case.process.advice(case.setup)
            )
        elif summary.status == "stalled":
            name, track = max(tracks.items(), key=lambda item: item[1].error(wanted[item[0]]))
            miss = (track.pressure - wanted[name]) * track.straight
            worst = np.abs(miss).argmax()
            yield (
                f"{NOT_MET}: the {name} track is furthest off at z = {track.z[worst]:.3g} mm, by "
                f"{miss[worst]:+.0f} MPa"
                + f". For more pressure, {case.process.advice(case.setup)}"
                * bool(miss[worst] < 0)
            )

    def _sensitivities(self, best: Iterate, verified: Tracks) -> Iterator[Sensitivity]:
        """Each error is simulated on the run's own mesh, and its effect added to the ``verified`` tracks."""
        case = self._case
        self._observer.note("trying the errors of the workshop")
        for error, size, setup, bore in case.process.deviations(case.setup, best.bore):
            try:
                tracks = self._checks.tracks(f"{error}{size:+.3g}".replace(".", "_"), setup, bore)
            except SolverError:
                yield Sensitivity(
                    error=error, size=size, mean_change=np.nan, rms_change=np.nan, allowed=np.nan
                )
                continue
            changes = {name: tracks[name].pressure - own.pressure for name, own in best.tracks.items()}
            met = [
                case.target.is_met(
                    {
                        name: replace(track, pressure=(track.pressure + share * changes[name]).clip(min=0))
                        for name, track in verified.items()
                    }
                )
                for share in _SHARES
            ]
            yield Sensitivity(
                error=error,
                size=size,
                mean_change=next(iter(tracks.values())).mean - next(iter(best.tracks.values())).mean,
                rms_change=case.target.difference(tracks, best.tracks),
                allowed=size * np.append(0, _SHARES)[np.argmin([*met, False])],
            )
