"""The figures of a tolerance study, from the rows of its joints."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from hubshape.postprocess.sensitivity import influence, share_interval, spread

FULL_CONTACT = 0.99
"""A joint has a gap if less than this share of its bore is in contact."""

_RESPONSES = ("mean_pressure", "contact_fraction", "punch_force", "hub_von_mises")
_LEAST_EXPLAINED = 0.7


def tolerance_summary(cases: Sequence[Mapping[str, Any]]) -> dict[str, Any] | None:
    """``cases`` are entries of a study's summary, the nominal joint first. None if no other is done."""
    nominal = cases[0] if cases[0]["status"] == "done" else None
    joints = [case for case in cases[1:] if case["status"] == "done"]
    if not joints:
        return None
    names = [key.removeprefix("tolerances.") for key in joints[0]["parameters"]]
    offsets = np.array([list(joint["parameters"].values()) for joint in joints])
    responses = {}
    for key in _RESPONSES:
        values = np.array([joint[key] for joint in joints])
        fit = influence(offsets, values)
        responses[key] = {
            "nominal": nominal and nominal[key],
            **spread(values),
            "explained": fit and fit.explained,
            "shares": fit and dict(zip(names, fit.shares, strict=True)),
            "slopes": fit and dict(zip(names, fit.slopes, strict=True)),
        }
    pressure: Any = responses["mean_pressure"]
    gaping = sum(joint["contact_fraction"] < FULL_CONTACT for joint in joints)
    return {
        "joints": len(joints),
        "gap_share": gaping / len(joints),
        "gap_share_interval": share_interval(gaping, len(joints)),
        "most_influential": max(names, key=pressure["shares"].get) if pressure["explained"] else None,
        "responses": responses,
        "bands": {name: _band(name, nominal, joints) for name in joints[0]["tracks"]},
    }


def tolerance_warnings(figures: Mapping[str, Any], sample_size: int) -> Iterator[str]:
    """Why the figures may mislead."""
    if figures["joints"] < sample_size:
        yield (
            f"bands and shares rest on the {figures['joints']} of {sample_size} joints that were solved; "
            "those left out may be the extreme ones"
        )
    explained = figures["responses"]["mean_pressure"]["explained"]
    if explained is None:
        yield "the inputs cannot be ranked: the joints are too few, or their mean pressure does not vary"
    elif explained < _LEAST_EXPLAINED:
        yield f"a linear fit explains only {explained:.0%} of the mean pressure's scatter; ranks are rough"
    if (
        contact := figures["responses"]["contact_fraction"]["nominal"]
    ) is not None and contact < FULL_CONTACT:
        yield f"the nominal joint has a gap itself, with {contact:.1%} of its bore in contact"


def _band(
    name: str, nominal: Mapping[str, Any] | None, joints: Sequence[Mapping[str, Any]]
) -> dict[str, Any]:
    pressures = np.array([joint["tracks"][name]["pressure"] for joint in joints])
    return {
        "z": joints[0]["tracks"][name]["z"],
        "nominal": nominal and nominal["tracks"][name]["pressure"],
        **spread(pressures),
        "gap_share": np.mean(pressures <= 0, axis=0),
    }
