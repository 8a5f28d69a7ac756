"""Folders of format 1, which an earlier model solved: how a case is matched to one, and what is said of it.

Their results are read, never replayed or added to. `hubshape.runs.jobs.earlier` runs commands on them.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hubshape.case.keys.file import validate
from hubshape.case.keys.schema import TABLE_KEYS, flatten
from hubshape.case.resolved.case import Case
from hubshape.case.resolved.sources import flow_readings
from hubshape.runs.store.records import Manifest

EARLIER_FORMAT = 1
EARLIER, START = "earlier", "start.npz"
"""A copy of the folder as the earlier model left it; the bore from which a run went on after that."""

EARLIER_RESULTS = (
    "these are the results of an earlier model of the joint, read as they were stored; today's model gives "
    "another pressure for the same bore, and the tool must be calibrated again"
)
EDGE = "hub.edge_radius"

# Keys that format 1 knew, though a resolved case may lack them.
_OPTIONAL = ("bore.", "target.", "optimizer.schedule", "optimizer.max_simulations", "load.")
# Leaving one of these out describes another joint or search, whatever the defaults are.
_NO_DEFAULT = (*TABLE_KEYS, "title", "optimizer.schedule", "joining.process")


def is_earlier(manifest: Manifest | None) -> bool:
    """Whether the earlier model solved the simulations of this run."""
    return manifest is not None and manifest.format == EARLIER_FORMAT


def began_earlier(folder: Path, manifest: Manifest | None) -> bool:
    """Whether the case of this run has the earlier model's defaults, whichever model is solving it now."""
    return is_earlier(manifest) or (manifest is not None and (folder / START).exists())


def is_formed(stored: Mapping[str, Any]) -> bool:
    """Of a stored case. A shrink fit is the same joint in both models, only on another mesh."""
    return bool(stored["joining"]["process"] == "form")


def earlier_warnings(manifest: Manifest, case: Case) -> list[str]:
    """What goes with any result of this run, whose ``case`` it is."""
    if not (is_earlier(manifest) and is_formed(manifest.case)):
        return []
    misread = [key for key, reading in flow_readings(case).items() if reading.reinterpreted]
    return [
        EARLIER_RESULTS,
        *(
            f"{key} was misread when this run was solved, so its results are of another curve"
            for key in misread
        ),
    ]


def gained(keys: Collection[str], stored: Mapping[str, Any]) -> set[str]:
    """Those of the dotted keys that did not exist when a case of format 1 was stored."""
    known = flatten(dict(stored))
    return {key for key in keys if key not in known and not key.startswith(_OPTIONAL)}


def left_out(case: Case, overridden: Collection[str] = ()) -> set[str]:
    """The keys that follow a default, and did so when the run began, with the keys ``overridden``."""
    keys = flatten(case.settings.model_dump())
    return keys.keys() - {*case.stated, *overridden, *_NO_DEFAULT}


def without_effect(case: Case, stored: Mapping[str, Any]) -> set[str]:
    """The keys that cannot make ``case`` another than one of format 1, whatever their values."""
    # The rounding lay beyond the faces, so a shrink fit had sharp edges.
    sharp = {EDGE} if not is_formed(stored) and case.setup.hub_edge_radius == 0 else set()
    return gained(flatten(case.settings.model_dump()), stored) | sharp


def as_stored(case: Case, stored: Mapping[str, Any], keys: Collection[str]) -> Case:
    """The case with the ``stored`` values of these keys, and a warning that names those it changes."""
    then, now = flatten(validate(dict(stored)).model_dump()), flatten(case.settings.model_dump())
    values = {key: then[key] for key in now if key in keys}
    changed = [f"{key} = {value}" for key, value in values.items() if value not in (None, now[key])]
    # The edge of a shrink fit was sharp whatever the key said, as it is by default today.
    named = [text for text in changed if is_formed(stored) or not text.startswith(EDGE)]
    warning = (
        f"keys that the case leaves out have the folder's values, not today's defaults: {', '.join(named)}"
    )
    return replace(case.changed(values), warnings=(warning,) if named else ())


def as_cut(case: Case) -> Case:
    """A case of format 1 with the sharp edges that were exported for it."""
    return replace(case.changed({EDGE: 0.0}), stated=case.stated - {EDGE}, warnings=case.warnings)


def other_pressure(then: float, now: float) -> str:
    """The start of a warning, from the mean pressures of one bore in MPa."""
    return (
        f"for the stored best bore, the earlier model gave a mean pressure of {then:.1f} MPa and today's "
        f"gives {now:.1f} MPa; the earlier results are kept in {EARLIER}/"
    )
