"""Fitting tool settings to measurements on several joints. docs/calibration.md describes the method."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import tomlkit

from hubshape.case.observer import Observer
from hubshape.formats.files import read_json, write_bytes, write_text
from hubshape.formats.record_files import as_dict, from_dict, read_record, write_record
from hubshape.geometry.errors import InputError
from hubshape.runs.calibration.file import Calibration
from hubshape.runs.calibration.fit import fit
from hubshape.runs.calibration.objective import Objective
from hubshape.runs.calibration.readings import ReadingCache
from hubshape.runs.calibration.records import CalibrationSummary
from hubshape.runs.calibration.summary import summarise
from hubshape.runs.store.earlier import EARLIER
from hubshape.runs.store.folder import MANIFEST, READINGS, STUDY_MANIFEST, SUMMARY, locked

FITTED = "fitted.toml"


@dataclass(frozen=True, eq=False)
class CalibrationResult:
    """The settings that fit the measurements best."""

    folder: Path
    settings: dict[str, float]
    """By dotted key, as ``overrides`` takes them."""
    summary: dict[str, Any] = field(repr=False)
    """The content of ``summary.json``."""

    @cached_property
    def record(self) -> CalibrationSummary:
        """``summary`` as a typed record. Unlike the keys of ``summary``, its layout may change."""
        return from_dict(self.summary, CalibrationSummary, source="the summary")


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
        objective = Objective(calibration, ReadingCache(folder / READINGS, observer), observer)
        observer.planned(
            (calibration.max_steps + 1) * (len(calibration.settings) + 1) * len(calibration.joints)
        )
        lower, upper = (objective.bounds - objective.start) / objective.span
        best = fit(objective, lower, upper, calibration.max_steps)
        settings = objective.settings(best.position)
        summary = summarise(objective, best, folder)
        summary = replace(summary, warnings=summary.warnings + _keep_format_1_fit(folder, settings))
        write_text(folder / FITTED, _as_case_sections(settings))
        write_record(folder / SUMMARY, summary)
    return CalibrationResult(folder, settings, as_dict(summary))


def _keep_format_1_fit(folder: Path, settings: dict[str, float]) -> list[str]:
    """Copy a fit of the old model aside before it is overwritten, and give a warning that names both fits."""
    kept = folder / EARLIER
    with suppress(InputError):
        if not (kept / SUMMARY).exists() and "format" not in read_json(folder / SUMMARY, ["settings"]):
            for file in filter(Path.exists, (folder / FITTED, folder / SUMMARY)):
                write_bytes(kept / file.name, file.read_bytes())
    if not (kept / SUMMARY).exists():
        return []
    old = read_record(kept / SUMMARY, CalibrationSummary)
    before = {key: setting.value for key, setting in old.settings.items()}
    then, now = (
        ", ".join(f"{key} = {value:.4g}" for key, value in fit.items()) for fit in (before, settings)
    )
    return [
        f"an earlier model's fit gave {then}, and today's gives {now}; the earlier one is kept in {EARLIER}/"
    ]


def _as_case_sections(settings: dict[str, float]) -> str:
    sections: dict[str, dict[str, float]] = {}
    for key, value in settings.items():
        section, name = key.split(".")
        sections.setdefault(section, {})[name] = value
    return tomlkit.dumps(sections)
