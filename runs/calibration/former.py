"""The fit of a former release: it is read while the calibration is the same, and else kept aside."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from hubshape.formats.files import read_json, write_bytes
from hubshape.formats.record_files import read_record
from hubshape.geometry.errors import InputError
from hubshape.runs.calibration.file import Calibration
from hubshape.runs.calibration.records import CalibrationSummary
from hubshape.runs.store.earlier import EARLIER, EARLIER_FORMAT
from hubshape.runs.store.folder import (
    READINGS,
    SUMMARY,
    binds,
    by_key,
    differences,
    former_tool_keys,
    identity,
)

FITTED = "fitted.toml"
_READ = (
    "this is the fit of a former release, read as it was stored. Today's default tool and pull-off differ, "
    "and tool.calibration needs today's fit: calibrate again in another folder"
)


def former_fit(folder: Path, calibration: Calibration) -> CalibrationSummary | None:
    """The summary, if a former release of format 2 has brought this very calibration to its end."""
    old = _former_summary(folder)
    if old is None or old.format == EARLIER_FORMAT or old.status == "budget":
        return None
    given = [(joint.name, each.model_dump()) for joint in calibration.joints for each in joint.measurements]
    keys = given[0][1].keys()
    if given != [(each.joint, {key: getattr(each, key) for key in keys}) for each in old.measurements]:
        return None
    if {key: each.bounds for key, each in old.settings.items()} != {
        key: each.bounds for key, each in calibration.settings.items()
    }:
        return None
    solved = [read_json(file, ["case"])["case"] for file in (folder / READINGS).glob("*.json")]
    for joint in calibration.joints:
        case = joint.case({key: each.value for key, each in old.settings.items()})
        now = {key: value for key, value in by_key(identity(case)).items() if binds(key, optimizing=False)}
        if all(differences(by_key(each), now).keys() - former_tool_keys(case, each) for each in solved):
            return None
    return replace(old, warnings=[_READ, *old.warnings], folder=str(folder))


def keep_former_fit(folder: Path, settings: dict[str, float]) -> list[str]:
    """Copy a former fit aside before it is overwritten, and give a warning that names both fits."""
    kept = folder / EARLIER
    if _former_summary(folder) and not (kept / SUMMARY).exists():
        for file in filter(Path.exists, (folder / FITTED, folder / SUMMARY)):
            write_bytes(kept / file.name, file.read_bytes())
    if not (kept / SUMMARY).exists():
        return []
    before = {
        key: each.value for key, each in read_record(kept / SUMMARY, CalibrationSummary).settings.items()
    }
    then, now = (
        ", ".join(f"{key} = {value:.4g}" for key, value in fit.items()) for fit in (before, settings)
    )
    return [
        f"an earlier model's fit gave {then}, and today's gives {now}; the earlier one is kept in {EARLIER}/"
    ]


def _former_summary(folder: Path) -> CalibrationSummary | None:
    with suppress(InputError):
        found: CalibrationSummary = read_record(folder / SUMMARY, CalibrationSummary)
        return found if found.left_out_misfit is None else None
    return None
