"""Fitting tool settings to measurements on several joints. docs/calibration.md describes the method."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from hubshape.case.observer import Observer
from hubshape.fem.errors import SolverError
from hubshape.formats.files import plain, read_json, write_bytes, write_json, write_text
from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError
from hubshape.runs.calibration.file import Calibration, MeasuredJoint
from hubshape.runs.calibration.fit import BestFit, covariance, fit, indistinguishable, without_effect
from hubshape.runs.calibration.measurement import CURVES, UNITS, Measurement
from hubshape.runs.calibration.readings import Readings, Store, overhang, predict, residuals
from hubshape.runs.store.earlier import EARLIER
from hubshape.runs.store.folder import FORMAT, MANIFEST, READINGS, STUDY_MANIFEST, SUMMARY, locked, versions

FITTED = "fitted.toml"


@dataclass(frozen=True, eq=False)
class CalibrationResult:
    """The settings that fit the measurements best."""

    folder: Path
    settings: dict[str, float]
    """By dotted key, as ``overrides`` takes them."""
    summary: dict[str, Any] = field(repr=False)
    """The content of ``summary.json``."""


class _Misfit:
    """The residuals of the measurements, then those of the priors, at a position as `fit` defines it."""

    def __init__(self, calibration: Calibration, store: Store, observer: Observer) -> None:
        self.calibration, self.store, self._observer = calibration, store, observer
        self.bounds = np.array([setting.bounds for setting in calibration.settings.values()]).T
        self.start, self.span = np.array(list(calibration.start.values())), self.bounds[1] - self.bounds[0]
        self.measured = [(joint, datum) for joint in calibration.joints for datum in joint.measurements]
        self.refused: set[str] = set()
        """Why parts did not fit together at some position."""
        self._known: dict[bytes, Floats] = {}

    def settings(self, position: Floats) -> dict[str, float]:
        # Rounded, so that a resumed fit asks for the very same cases whatever its last bits are.
        values = [float(f"{value:.6g}") for value in self.start + self.span * position]
        return dict(zip(self.calibration.settings, np.clip(values, *self.bounds).tolist(), strict=True))

    def readings(self, settings: dict[str, float]) -> dict[MeasuredJoint, Readings]:
        try:
            cases = {joint: joint.case(settings) for joint in self.calibration.joints}
        except InputError as error:
            self.refused.add(str(error))
            raise SolverError(str(error)) from None
        return {joint: self.store.readings(case, joint.measurements) for joint, case in cases.items()}

    def __call__(self, position: Floats) -> Floats:
        if (known := self._known.get(position.tobytes())) is not None:
            return known
        settings = self.settings(position)
        readings = self.readings(settings)
        priors = {key: setting.prior for key, setting in self.calibration.settings.items() if setting.prior}
        misses = np.concatenate(
            [
                *(residuals(datum, readings[joint]) for joint, datum in self.measured),
                [(settings[key] - prior.value) / prior.uncertainty for key, prior in priors.items()],
            ]
        )
        told = ", ".join(f"{key} {value:.4g}" for key, value in settings.items())
        self._observer.note(f"chi-square {misses @ misses:.2f} at {told}")
        self._known[position.tobytes()] = misses
        return misses


def run_calibration(calibration: Calibration, out: Path | None, observer: Observer) -> CalibrationResult:
    """Fit the settings. Simulations that the folder holds are not run again."""
    folder = out or Path("results", calibration.name)
    foreign = [name for name in (MANIFEST, STUDY_MANIFEST, SUMMARY, FITTED) if (folder / name).exists()]
    if foreign and not (folder / READINGS).is_dir():
        raise InputError(
            f"{folder} is no calibration's folder, but has {foreign[0]}; choose another with --out"
        )
    with locked(folder):
        (folder / READINGS).mkdir(exist_ok=True)
        misfit = _Misfit(calibration, Store(folder / READINGS, observer), observer)
        observer.planned(
            (calibration.max_steps + 1) * (len(calibration.settings) + 1) * len(calibration.joints)
        )
        lower, upper = (misfit.bounds - misfit.start) / misfit.span
        best = fit(misfit, lower, upper, calibration.max_steps)
        settings = misfit.settings(best.position)
        summary = plain(_summary(misfit, best) | {"format": FORMAT, "folder": str(folder)})
        summary["warnings"] += _keep_earlier_fit(folder, settings)
        write_text(folder / FITTED, _as_case_sections(settings))
        write_json(folder / SUMMARY, summary)
    return CalibrationResult(folder, settings, summary)


def _keep_earlier_fit(folder: Path, settings: dict[str, float]) -> list[str]:
    """Copy the results of format 1 aside, and give a warning with both fits. Its readings serve no case."""
    kept = folder / EARLIER
    with suppress(InputError):
        if not (kept / SUMMARY).exists() and "format" not in read_json(folder / SUMMARY, ["settings"]):
            for file in filter(Path.exists, (folder / FITTED, folder / SUMMARY)):
                write_bytes(kept / file.name, file.read_bytes())
    if not (kept / SUMMARY).exists():
        return []
    before = {
        key: setting["value"] for key, setting in read_json(kept / SUMMARY, ["settings"])["settings"].items()
    }
    then, now = (
        ", ".join(f"{key} = {value:.4g}" for key, value in fit.items()) for fit in (before, settings)
    )
    return [
        f"an earlier model's fit gave {then}, and today's gives {now}; the earlier one is kept in {EARLIER}/"
    ]


def _summary(misfit: _Misfit, best: BestFit) -> dict[str, Any]:
    calibration, count = misfit.calibration, sum(np.size(datum.value or 0) for _, datum in misfit.measured)
    values, keys = misfit.settings(best.position), list(calibration.settings)
    readings = misfit.readings(values)
    spread = covariance(best.jacobian)
    deviations = np.sqrt(spread.diagonal())
    summary: dict[str, Any] = {
        "title": calibration.title,
        "status": best.status,
        "simulations": len(misfit.store.used),
        "chi_square": np.sum(best.residuals[:count] ** 2),
        "prior_chi_square": np.sum(best.residuals[count:] ** 2),
        "settings": {
            key: {
                "value": values[key],
                "uncertainty": deviation * span,
                "start": calibration.start[key],
                "bounds": setting.bounds,
                "at_bound": min(abs(values[key] - bound) for bound in setting.bounds) < 0.015 * span,
                "correlation": dict(zip(keys, row / (deviation * deviations), strict=True)),
            }
            for (key, setting), deviation, span, row in zip(
                calibration.settings.items(), deviations, misfit.span, spread, strict=True
            )
        },
        "measurements": [
            {"joint": joint.name} | _compared(datum, readings[joint]) for joint, datum in misfit.measured
        ],
        # The priors stay out of these two: they say what the measurements alone can do.
        "indistinguishable": [[keys[k] for k in group] for group in indistinguishable(best.jacobian[:count])],
        "without_effect": [keys[k] for k in without_effect(best.jacobian[:count])],
        "versions": versions(),
    }
    summary["warnings"] = [
        *_warnings(summary, sum("failure" in used for used in misfit.store.used.values())),
        *(f"the fit stepped back from settings at which {cause}" for cause in sorted(misfit.refused)[:1]),
        *(
            f"{joint.name}: shaft_outline runs {beyond:.3g} mm past the simulated shaft, "
            "whose last radius stands in there"
            for joint, datum in misfit.measured
            if (beyond := overhang(datum, readings[joint]))
        ),
        *(
            f"{joint.name}: {text}"
            for joint in readings
            for text in joint.notes + readings[joint]["warnings"]
        ),
    ]
    return summary


def _compared(datum: Measurement, readings: Readings) -> dict[str, Any]:
    """A measurement beside the model. The residual of a curve is the root mean square over its points."""
    misses = residuals(datum, readings)
    return datum.model_dump(exclude_none=True) | {
        "unit": UNITS[datum.quantity],
        "model": predict(datum, readings),
        "residual": np.linalg.norm(misses) if datum.quantity in CURVES else misses.item(),
    }


def _warnings(summary: dict[str, Any], failures: int) -> Iterator[str]:
    if summary["status"] == "budget":
        yield "the fit has not converged; raise max_steps, and the same command goes on"
    if summary["status"] == "stalled":
        yield "shorter steps brought no gain, though the slopes promise one; try another start"
    if failures:
        yield f"the fit stepped back from {failures} simulations that failed"
    for group in summary["indistinguishable"]:
        yield f"the measurements cannot tell apart {', '.join(group[:-1])} and {group[-1]}"
    for key in summary["without_effect"]:
        yield f"the measurements say nothing of {key}"
    for key, setting in summary["settings"].items():
        if setting["at_bound"]:
            yield f"{key} ends at a bound"
    for datum in summary["measurements"]:
        if abs(datum["residual"]) > 2:
            yield (
                f"{datum['joint']}: the model misses {datum['quantity']} by {abs(datum['residual']):.1f} "
                "uncertainties, so those of the settings are too small"
            )


def _as_case_sections(settings: dict[str, float]) -> str:
    sections: dict[str, dict[str, float]] = {}
    for key, value in settings.items():
        section, name = key.split(".")
        sections.setdefault(section, {})[name] = value
    return tomlkit.dumps(sections)
