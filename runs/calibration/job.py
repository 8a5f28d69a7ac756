"""Fitting tool settings to measurements on several joints. docs/calibration.md describes the method."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError
from hubshape.runs.calibration.file import UNITS, Calibration
from hubshape.runs.calibration.fit import BestFit, covariance, fit, indistinguishable, without_effect
from hubshape.runs.calibration.readings import Store, predict
from hubshape.runs.files import plain, read_json, write_bytes, write_json, write_text
from hubshape.runs.observer import Observer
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
        self._known: dict[bytes, Floats] = {}

    def settings(self, position: Floats) -> dict[str, float]:
        # Rounded, so that a resumed fit asks for the very same cases whatever its last bits are.
        values = [float(f"{value:.6g}") for value in self.start + self.span * position]
        return dict(zip(self.calibration.settings, np.clip(values, *self.bounds).tolist(), strict=True))

    def __call__(self, position: Floats) -> Floats:
        if (known := self._known.get(position.tobytes())) is not None:
            return known
        settings = self.settings(position)
        readings = {joint: self.store.readings(joint.case(settings)) for joint in self.calibration.joints}
        pairs: list[tuple[float, Any]] = [(predict(m, readings[joint]), m) for joint, m in self.measured]
        pairs += [(settings[key], s.prior) for key, s in self.calibration.settings.items() if s.prior]
        residuals = np.array([(model - datum.value) / datum.uncertainty for model, datum in pairs])
        told = ", ".join(f"{key} {value:.4g}" for key, value in settings.items())
        self._observer.note(f"chi-square {residuals @ residuals:.2f} at {told}")
        self._known[position.tobytes()] = residuals
        return residuals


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
    calibration, count = misfit.calibration, len(misfit.measured)
    values, keys = misfit.settings(best.position), list(calibration.settings)
    readings = {joint: misfit.store.readings(joint.case(values)) for joint in calibration.joints}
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
            {"joint": joint.name, **datum.model_dump(exclude_none=True), "unit": UNITS[datum.quantity]}
            | {"model": predict(datum, readings[joint]), "residual": residual}
            for (joint, datum), residual in zip(misfit.measured, best.residuals[:count], strict=True)
        ],
        # The priors stay out of these two: they say what the measurements alone can do.
        "indistinguishable": [[keys[k] for k in group] for group in indistinguishable(best.jacobian[:count])],
        "without_effect": [keys[k] for k in without_effect(best.jacobian[:count])],
        "versions": versions(),
    }
    summary["warnings"] = [
        *_warnings(summary, sum("failure" in used for used in misfit.store.used.values())),
        *(f"{joint.name}: {text}" for joint in readings for text in readings[joint]["warnings"]),
    ]
    return summary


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
