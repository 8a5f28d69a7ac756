"""From the points of a measuring machine to the form error of a bore, with every check on the way."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from hubshape.geometry.arrays import Bools, Floats
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.geometry.metrology.alignment import Pose, Stylus, Touches, fit_circle, fit_pose, robust_spread
from hubshape.geometry.metrology.deviation import DeviationMap, fit_deviation
from hubshape.geometry.metrology.edges import WrongEdge, fit_edges
from hubshape.geometry.properties import curvature_radii

MIN_POINTS = 100
POSE_POINTS = 20_000
"""More would not move the pose by a hundredth of their scatter."""

# Shares of the mean diameter. The published bores were off by up to 0.0024 in their mean radius.
_MAX_SIZE_ERROR, _MAX_FORM_ERROR, _MAX_SCATTER = 0.008, 0.02, 0.003
# Shares of the length between the arcs that may have no points: at each end, and in between.
_MAX_END, _MAX_BETWEEN = 0.15, 0.25
_MAX_ANGLE = np.radians(125)
_OTHER_UNITS = {"metres": 1e-3, "centimetres": 0.1, "inches": 1 / 25.4, "micrometres": 1e3}


@dataclass(frozen=True)
class Probing:
    """How the points were taken. In mm."""

    probe_radius: float = 0.0
    """0 if the points lie on the surface; else they are the centres of a ball."""
    z_offset: float | None = None
    """The points' z at the hub's face z = 0. None: 0, unless they span the very length of the hub."""
    turned_over: bool = False
    """The points' z runs against the hub's."""


@dataclass(frozen=True, eq=False)
class MeasuredBore:
    """One measured bore. Lengths in mm."""

    deviation: DeviationMap
    pose: Pose
    """Among the points, after their z has been made the hub's."""
    points: int
    dropped: int
    """Outliers, and points beyond the hub's ends."""
    scatter: float
    """RMS of the kept points about the map: noise, roughness, and what differs from lobe to lobe."""
    warnings: list[str]
    edge_radius: float
    """The nominal one, or 0 if both edges were found sharp."""


def measure(bore: Bore, points: Floats, probing: Probing, edge_radius: float = 0.0) -> MeasuredBore:
    """Fit (n, 3) points, in any order, to the nominal bore. Raises `InputError` if they cannot be of it.

    Points on the arcs of ``edge_radius`` (mm) stay out of the fit, and only show whether the arcs were cut.
    """
    part, wrong = _measure(bore, points, probing, edge_radius)
    if [edge.sharp for edge in wrong] != [True, True]:
        return replace(part, warnings=[*part.warnings, *(_edge_warning(edge, edge_radius) for edge in wrong)])
    part = _measure(bore, points, probing, 0.0)[0]
    sharp = (
        f"the part has sharp edges, not the arcs of hub.edge_radius = {edge_radius:g} mm, and was fitted so. "
        "The corrected points have the arcs; to go on with sharp edges, set hub.edge_radius = 0"
    )
    return replace(part, warnings=[*part.warnings, sharp])


def _measure(
    bore: Bore, points: Floats, probing: Probing, edge_radius: float
) -> tuple[MeasuredBore, list[WrongEdge]]:
    _check_probing(bore, probing)
    if len(points) < MIN_POINTS:
        raise InputError(f"{len(points)} points cover too little of the bore; it takes at least {MIN_POINTS}")
    # Sorted first, so that the order in the file has no effect.
    order = np.argsort(points @ [1, np.e, np.pi])[np.random.default_rng(0).permutation(len(points))]
    points = (points[order] - [0, 0, probing.z_offset or 0]) * ([1, -1, -1] if probing.turned_over else 1)
    probe, sample = Stylus(bore, probing.probe_radius, edge_radius), points[:POSE_POINTS]
    _check_scale(probe, sample)
    sample = sample[np.abs(sample[:, 2] - bore.length / 2) < 0.6 * bore.length]
    sample = sample[~probe.on_arcs(sample[:, 2])]
    x, y = (sample[:, :2] - fit_circle(sample if len(sample) else points)[0]).T
    _check_coverage(probe, np.arctan2(y, x), sample[:, 2])
    pose = fit_pose(probe, sample)
    _check_direction(probe, sample[:2000], pose, probing)
    touches, warnings = probe.touches(pose.local(points)), []
    if probing.z_offset is None and (shift := _evident_shift(probe, touches)):
        pose = replace(pose, origin=pose.origin + pose.turn.apply([0, 0, shift]))
        touches = probe.touches(pose.local(points))
        warnings.append(
            f"the points span the hub's length from z = {shift:.3f} mm, which was taken as its face"
        )
    on_arcs = probe.on_arcs(touches.z)
    touches = touches[~on_arcs]
    deviation, kept, scatter = _without_outliers(probe, touches)
    warnings += _warnings(probe, touches[kept], deviation, 1 - kept.mean())
    deviation, wrong = fit_edges(probe, pose.local(points[on_arcs]), touches[kept], deviation, scatter)
    return MeasuredBore(
        deviation, pose, len(points), int(np.sum(~kept)), scatter, warnings, edge_radius
    ), wrong


def _edge_warning(edge: WrongEdge, edge_radius: float) -> str:
    amount = f"has {abs(edge.excess):.3f} mm {'more' if edge.excess > 0 else 'less'} steel than"
    return (
        f"the edge at z = {edge.z:g} mm {'is sharp, and not' if edge.sharp else amount} the arc of "
        f"hub.edge_radius = {edge_radius:g} mm. That is not corrected, nor in the case as made, and a larger "
        "arc spoils the fit beside it; check the edge, and the points' zero of z"
    )


def _diameter(bore: Bore) -> float:
    return 2 * float(bore.radii[:2].mean())


def _check_probing(bore: Bore, probing: Probing) -> None:
    tightest = curvature_radii(bore, bore.z).min()
    if not 0 <= probing.probe_radius < tightest:
        raise InputError(
            f"the probe radius must be at least 0 and below {tightest:.3g} mm, the section's tightest curve, "
            f"not {probing.probe_radius:g}"
        )
    if not np.isfinite(probing.z_offset or 0):
        raise InputError(f"the z offset must be a finite number, not {probing.z_offset}")


def _check_scale(probe: Stylus, points: Floats) -> None:
    """What can be said before the fit, which needs points that are roughly in place."""
    bore, (_, radius) = probe.bore, fit_circle(points)
    low, high = np.quantile(points[:, 2], [0.02, 0.98])
    nominal = _diameter(bore) / 2
    ratio = radius / (nominal - probe.radius)
    if not 0.6 < ratio < 1.3:
        ratios = (ratio, (high - low) / bore.length)
        units = [name for name, factor in _OTHER_UNITS.items() if np.allclose(ratios, factor, 0.5, 0)]
        cause = (
            f"they seem to be in {units[0]}; give mm, or put the unit in the headings, in brackets"
            if units
            else "they are in other units, of another bore, cover too little of it, or z is not its axis"
        )
        raise InputError(f"the points lie {radius:.4g} from their axis, the bore {nominal:.4g} mm: {cause}")
    slack = 0.1 * bore.length + (1.5 * probe.radius if probe.edge_radius else 0)
    if low < -slack or high > bore.length + slack:
        raise InputError(
            f"the points run from z = {low:.4g} to {high:.4g}, the hub from 0 to {bore.length:g} mm; check "
            "their units, or give their z at the hub's face z = 0 with --z-offset"
        )


def _check_coverage(probe: Stylus, phi: Floats, z: Floats) -> None:
    bore, edge = probe.bore, probe.edge_radius
    straight = bore.length - 2 * edge
    low, high = np.min(z, initial=bore.length), np.max(z, initial=0)
    if max(low, bore.length - high) > (reach := edge + _MAX_END * straight):
        raise InputError(
            f"the points cover too little of the bore: z from {low:.4g} to {high:.4g} of {bore.length:g} mm; "
            f"they must come within {reach:.2g} mm of both ends"
        )
    if (gap := np.diff(np.sort(z)).max()) > _MAX_BETWEEN * straight:
        raise InputError(f"the points cover too little of the bore: {gap:.3g} mm of its length have none")
    for start, end in pairwise(edge + straight * np.arange(4) / 3):
        angles = phi[(start <= z) & (z <= end)]
        where = f"between z = {start:.3g} and {end:.3g} mm"
        if (gap := _largest_gap(angles)) > _MAX_ANGLE:
            raise InputError(
                f"the points cover too little of the bore: {np.degrees(gap):.0f}° have none {where}"
            )
        if bore.lobes and (gap := _largest_gap(bore.lobes * angles)) > np.pi / 2:
            raise InputError(
                f"the points cover too little of the bore: the same {np.degrees(gap) / bore.lobes:.0f}° of "
                f"every lobe have none {where}"
            )


def _largest_gap(angles: Floats) -> float:
    ordered = np.sort(angles % (2 * np.pi))
    return float(np.diff(ordered, append=ordered[0] + 2 * np.pi).max()) if len(angles) else 2 * np.pi


def _check_direction(probe: Stylus, points: Floats, pose: Pose, probing: Probing) -> None:
    local = pose.local(points)
    turned = local * [1, -1, -1] + [0, 0, probe.bore.length]
    own, other = (probe.touches(centres).deviation for centres in (local, turned))
    if robust_spread(own - np.median(own)) > 2 * robust_spread(other - np.median(other)) + 0.005:
        face = (probing.z_offset or 0) + probe.bore.length * (-1 if probing.turned_over else 1)
        advice = f"{'no ' * probing.turned_over}--turned-over and --z-offset {face:g}"
        raise InputError(f"the points fit the bore far better upside down; if the hub lay so, give {advice}")


def _evident_shift(probe: Stylus, touches: Touches) -> float:
    """Where the hub begins, if the points are as long as the hub but stick out of it at one end."""
    bore = probe.bore
    z = touches.z[np.abs(touches.deviation) < _MAX_FORM_ERROR * _diameter(bore) + probe.edge_radius]
    low, beyond = np.min(z, initial=np.inf), np.max(z, initial=-np.inf) - bore.length
    if abs(beyond - low) < 0.002 * bore.length and abs(beyond + low) / 2 > max(abs(beyond - low) / 2, 0.005):
        return float(beyond + low) / 2
    return 0.0


def _without_outliers(probe: Stylus, touches: Touches) -> tuple[DeviationMap, Bools, float]:
    """The map, which points it rests on, and their scatter about it."""
    bore = probe.bore
    diameter, size = _diameter(bore), float(np.median(touches.deviation))
    if abs(size) > _MAX_SIZE_ERROR * diameter:
        raise InputError(
            f"the points lie {abs(size):.3f} mm {'outside' if size > 0 else 'inside'} the bore, too far for "
            "a form error; --probe-radius must be the ball's radius if they are its centres, else 0"
        )
    # The slack is for noise on points that lie on the very edge.
    inside = np.abs(touches.z - bore.length / 2) <= 0.5005 * bore.length
    residual = touches.deviation - size
    kept = inside & (np.abs(residual) < 6 * robust_spread(residual) + 0.004 * diameter)
    for attempt in range(4):
        _check_coverage(probe, touches.phi[kept], touches.z[kept])
        deviation = fit_deviation(bore, touches[kept], probe.edge_radius)
        residual = touches.deviation - deviation(touches.phi, touches.z)
        near = inside & (np.abs(residual) < 5 * robust_spread(residual[inside]) + 1e-4 * diameter)
        if attempt == 3 or np.mean(near != kept) < 1e-5:
            break
        kept = near
    scatter = float(np.sqrt(np.mean(residual[kept] ** 2)))
    largest = np.abs(touches.deviation - residual)[kept].max()
    if scatter > _MAX_SCATTER * diameter or largest > _MAX_FORM_ERROR * diameter or kept.mean() < 0.75:
        raise InputError(
            f"the points are not of this bore: they deviate by up to {largest:.3f} mm, scatter by "
            f"{scatter:.3f} mm, and {1 - kept.mean():.0%} are outliers"
        )
    return deviation, kept, scatter


def _warnings(probe: Stylus, touches: Touches, deviation: DeviationMap, dropped: float) -> list[str]:
    bore, (low, high), found = probe.bore, deviation.measured, []
    if dropped > 0.02:
        found.append(
            f"{dropped:.0%} of the points are outliers or lie beyond the hub's ends, and were dropped"
        )
    if max(low, bore.length - high) > probe.edge_radius + 0.02 * bore.length:
        found.append(
            f"only z = {low:.2f} to {high:.2f} mm is measured; the deviation is held constant beyond"
        )
    sample = touches[np.s_[:POSE_POINTS]]
    form = deviation(sample.phi, sample.z)
    if abs(form.mean()) > _MAX_SIZE_ERROR / 2 * _diameter(bore):
        found.append(f"the radius is off by {form.mean():+.3f} mm on average; check the probe radius")
    slope = probe.slopes(sample.phi, sample.z)[1]
    if form.std() > 0.001 and slope.std() > 1e-4 and abs(np.corrcoef(form, slope)[0, 1]) > 0.95:
        found.append(
            f"the deviation looks like the bore shifted by {-np.polyfit(slope, form, 1)[0]:+.3f} mm along z, "
            "and is corrected as such; if it is the points' zero that is off, give --z-offset"
        )
    return found
