"""The figures of a tolerance study, from the rows of its joints."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hubshape.case.resolved.case import Case
from hubshape.postprocess.sensitivity import influence, percentiles, share_interval
from hubshape.postprocess.tracks import Track, Tracks
from hubshape.runs.study.records import CaseResult, PressureBand, ResponseScatter, ToleranceSummary

FULL_CONTACT = 0.99
"""A joint has a gap if less than this share of its bore is in contact."""

_RESPONSES = ("mean_pressure", "contact_fraction", "punch_force", "hub_von_mises")
_LEAST_EXPLAINED = 0.7


def tolerance_summary(cases: Sequence[CaseResult], base: Case) -> ToleranceSummary | None:
    """The statistics of ``cases``, the first of which is the ``base`` case. None if no other is done."""
    nominal = cases[0] if cases[0].status == "done" else None
    joints = [case for case in cases[1:] if case.status == "done"]
    if not joints:
        return None
    responses = {key: _response(key, nominal, joints) for key in _RESPONSES}
    pressure = responses["mean_pressure"]
    shares = pressure.shares if pressure.explained else None
    with_gap = sum(joint.figures["contact_fraction"] < FULL_CONTACT for joint in joints)
    lower, upper = share_interval(with_gap, len(joints))
    summary = ToleranceSummary(
        joints=len(joints),
        gap_share=with_gap / len(joints),
        gap_share_interval=(lower, upper),
        most_influential=max(shares, key=shares.__getitem__) if shares else None,
        responses=responses,
        bands={name: _band(name, nominal, joints) for name in joints[0].figures["tracks"]},
    )
    return _with_scrap(_with_changes(summary, nominal, joints, base), joints)


def _with_changes(
    summary: ToleranceSummary, nominal: CaseResult | None, joints: Sequence[CaseResult], base: Case
) -> ToleranceSummary:
    def track(figures: Mapping[str, Any]) -> Track:
        z, radius, pressure, gap = (np.array(figures[key]) for key in ("z", "radius", "pressure", "gap"))
        return Track(z, radius, pressure, gap, base.setup.hub_edge_radius)

    def tracks(case: CaseResult) -> Tracks:
        return {name: track(figures) for name, figures in case.figures["tracks"].items()}

    if nominal is None:
        return summary
    target, own, others = base.target, tracks(nominal), [tracks(joint) for joint in joints]
    p95 = float(np.percentile([target.difference(each, own) for each in others], 95))
    missed = float(np.mean([not target.is_met(each) for each in others])) if target.is_met(own) else None
    return replace(summary, rms_change_p95=p95, miss_share=missed)


def _with_scrap(summary: ToleranceSummary, joints: Sequence[CaseResult]) -> ToleranceSummary:
    ratings = [joint.figures.get("assessment", {}).get("rating") for joint in joints]
    if not all(ratings):
        return summary
    spoiled = sum(rating["safety"] < 1 for rating in ratings)
    lower, upper = share_interval(spoiled, len(joints))
    p5 = float(np.percentile([rating["torque"] or rating["bending_moment"] for rating in ratings], 5))
    return replace(summary, rating_p5=p5, scrap=spoiled / len(joints), scrap_interval=(lower, upper))


def tolerance_warnings(summary: ToleranceSummary, sample_size: int) -> Iterator[str]:
    """Why the statistics may mislead."""
    if summary.joints < sample_size:
        yield (
            f"bands and shares rest on the {summary.joints} of {sample_size} joints that were solved; "
            "those left out may be the extreme ones"
        )
    explained = summary.responses["mean_pressure"].explained
    if explained is None:
        yield "the inputs cannot be ranked: the joints are too few, or their mean pressure does not vary"
    elif explained < _LEAST_EXPLAINED:
        yield f"a linear fit explains only {explained:.0%} of the mean pressure's scatter; ranks are rough"
    contact = summary.responses["contact_fraction"].nominal
    if contact is not None and contact < FULL_CONTACT:
        yield f"the nominal joint has a gap itself, with {contact:.1%} of its bore in contact"


def _response(key: str, nominal: CaseResult | None, joints: Sequence[CaseResult]) -> ResponseScatter:
    names = [name.removeprefix("tolerances.") for name in joints[0].parameters]
    values = np.array([joint.figures[key] for joint in joints])
    fit = influence(np.array([list(joint.parameters.values()) for joint in joints]), values)
    return ResponseScatter(
        nominal=nominal.figures[key] if nominal else None,
        **{name: float(value) for name, value in percentiles(values).items()},
        explained=fit.explained if fit else None,
        shares=dict(zip(names, fit.shares.tolist(), strict=True)) if fit else None,
        slopes=dict(zip(names, fit.slopes.tolist(), strict=True)) if fit else None,
    )


def _band(track: str, nominal: CaseResult | None, joints: Sequence[CaseResult]) -> PressureBand:
    pressures = np.array([joint.figures["tracks"][track]["pressure"] for joint in joints])
    return PressureBand(
        z=np.array(joints[0].figures["tracks"][track]["z"]),
        nominal=np.array(nominal.figures["tracks"][track]["pressure"]) if nominal else None,
        **percentiles(pressures),
        gap_share=np.mean(pressures <= 0, axis=0),
    )
