"""From the record of a tensile or compression test to true stress over plastic strain.

With the engineering values e and s, and + for tension and − for compression, the true ones are
ε = ±ln(1 ± e) and σ = s·(1 ± e), while the specimen deforms evenly. The plastic strain is ε − σ/E.
"""

from dataclasses import replace

import numpy as np

from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError
from hubshape.materials.flow.points import FlowPoints
from hubshape.materials.flow.smoothing import LATEST_START
from hubshape.materials.material import Material

_YIELDED = 2e-4
"""A plastic strain that a gauge can tell from none."""
_SOFTEST = {False: 1 / 30, True: 1 / 300}
"""The least elastic slope over Young's modulus, by whether the strain is known to be a machine's travel."""
_DENSE = 25
"""More points than anyone types."""


def has_elastic_part(points: FlowPoints) -> bool:
    """Whether the points begin with the load all but off, and it then rises at once."""
    early = points.stress[points.strain <= points.strain[0] + 0.03]
    return bool(
        points.stress[0] <= 0
        or (len(early) > 3 and points.stress[0] < 0.25 * early.max() and points.stress[0] < 80)
    )


def steepens(points: FlowPoints) -> bool:
    """A flow curve flattens, while the engineering curve of a compression test steepens."""
    strain = np.maximum.accumulate(points.strain)
    _, middle, last = np.diff(np.interp(np.linspace(0, strain[-1], 4), strain, points.stress))
    return bool(strain[-1] > 0.2 and last > 1.1 * middle + 0.01 * points.stress[-1])


def plastic_points(points: FlowPoints, kinds: set[str], steel: Material) -> tuple[FlowPoints, bool]:
    """The points past yield and before necking, and whether they are a test's own.

    ``kinds`` is what the headings say: true or engineering, plastic or total, tension or compression.
    With "travel" among them, the strain is a known travel over a length, so its unit is sure.
    """
    elastic = has_elastic_part(points)
    points = _loading(points)
    kinds = _settled(points, kinds, elastic)
    measured = "engineering" in kinds or (elastic and len(points.strain) > _DENSE)
    if "tension" in kinds and measured:
        points = _before_necking(points, "engineering" in kinds)
    elif measured:
        points = _before_collapse(points)
    strain, stress, modulus = points.strain, points.stress, steel.youngs_modulus
    if elastic and "plastic" not in kinds:
        slope, origin = _elastic_line(points, steel, "travel" in kinds)
        # What is softer than the steel is the machine's own travel.
        strain = strain - origin - stress * (1 / slope - 1 / modulus)
        points = points.noting(
            f"the elastic strain was taken off by the curve's own slope of {slope:.0f} MPa"
        )
        if not 0.75 < slope / modulus < 1.25:
            points = points.noting(
                f"that slope is {slope / modulus:.0%} of Young's modulus, which was put down to the machine"
            )
    elif "plastic" not in kinds and strain[0] > 0:
        modulus = stress[0] / strain[0] if strain[0] < 1.1 * stress[0] / modulus else modulus
        points = points.noting(
            f"the elastic strain was taken off with a Young's modulus of {modulus:.0f} MPa"
        )
    else:
        modulus = np.inf
    if "engineering" in kinds:
        sign, test = (1, "tensile") if "tension" in kinds else (-1, "compression")
        if sign * strain.max() <= -1:
            raise InputError(
                f"{points.table.path}: a compression of {strain.max():g} looks like per cent; "
                "put [%] in the heading"
            )
        strain, stress = sign * np.log1p(sign * strain), stress * (1 + sign * strain)
        points = points.noting(
            f"it was converted from the engineering values of a {test} test"
            + ", with no allowance for friction or barrelling" * (sign < 0)
        )
    points = replace(points, strain=strain - stress / modulus, stress=stress)
    return (
        _past_yield(points) if elastic else replace(points, strain=points.strain.round(12).clip(0))
    ), measured


def _loading(points: FlowPoints) -> FlowPoints:
    """Without unloading, be it at the end or in a loop that measures the modulus."""
    whole, points = points, points.only(slice(int(points.strain.argmax()) + 1))
    # After fracture the load stays off; if it returns, a further specimen follows.
    after = whole.only(slice(len(points.strain), None))
    if (np.diff(after.strain) > 0)[after.stress[1:] > 0.5 * points.stress.max()].sum() > 0.2 * len(
        points.strain
    ):
        raise InputError(f"{after.place(0)}: the strain starts anew; give one specimen")
    furthest = np.maximum.accumulate(points.strain)
    if (anew := furthest - points.strain > 0.03 + 0.2 * furthest).any():
        raise InputError(f"{points.place(int(anew.argmax()))}: the strain starts anew; give one specimen")
    highest = np.maximum.accumulate(points.stress)
    return points.only((points.strain >= furthest) | (points.stress > 0.97 * highest))


def _settled(points: FlowPoints, kinds: set[str], elastic: bool) -> set[str]:
    """The kinds, with what the curve's shape proves. What stays open is refused."""
    strain, stress = points.strain, points.stress
    peak = int(stress.argmax())
    # In tension the force peaks smoothly. In compression it rises at least as fast as the section grows.
    before, at = np.interp([0.8 * strain[peak], strain[peak]], np.maximum.accumulate(strain), stress)
    flat = strain[peak] > 0.01 and at - before < 0.5 * at * 0.2 * strain[peak]
    necks = flat and strain[peak] < 0.95 * strain[-1] and stress[-1] < 0.997 * at
    directions = kinds & {"tension", "compression"}
    path = points.table.path
    if not kinds & {"true", "engineering"}:
        # A test machine writes engineering values unless it says otherwise.
        if elastic and (directions or necks):
            kinds = kinds | {"engineering"}
        elif elastic:
            raise InputError(
                f"{path}: begins with an elastic part, but does not say what it holds; call the columns true "
                "strain and true stress, or tensile (or compressive) strain and stress for engineering values"
            )
    if "engineering" in kinds and len(directions) != 1:
        if not flat and not steepens(points):
            raise InputError(
                f"{path}: does not show whether the test was in tension or compression; call the column "
                "engineering tensile strain or engineering compressive strain"
            )
        return kinds - directions | {"tension" if flat else "compression"}
    if "engineering" in kinds and "compression" in kinds and necks:
        raise InputError(
            f"{points.place(peak)}: the stress peaks as in a tensile test, though the file says compression"
        )
    return kinds | {"tension"} if not directions and stress[-1] < 0.97 * at and strain[peak] < 0.6 else kinds


def _before_necking(points: FlowPoints, engineering: bool) -> FlowPoints:
    """Up to the largest force, which an upper yield point is not."""
    force = points.stress if engineering else points.stress * np.exp(-points.strain)
    late = points.strain > min(0.01, points.strain.max() / 2)
    # The peak is flat, so noise would move it far.
    width = 1 + 2 * (len(force) // 60)
    level = np.convolve(np.pad(force, width // 2, "edge"), np.ones(width) / width, "valid")
    peak = int(np.where(late, level, 0).argmax())
    if peak == len(force) - 1:
        return points
    end = points.strain[peak]
    return points.only(slice(peak + 1)).noting(f"it was cut where necking begins, at a strain of {end:.3g}")


def _before_collapse(points: FlowPoints) -> FlowPoints:
    """Without the last points, in which the load is taken off or the specimen breaks."""
    peak = int(points.stress.argmax())
    return points.only(slice(peak + 1)) if points.strain[peak] > 0.95 * points.strain[-1] else points


def _elastic_line(points: FlowPoints, steel: Material, from_travel: bool) -> tuple[float, float]:
    """Its slope in MPa, and its strain at no load, which slack in the grips moves."""
    strain, stress = points.strain, points.stress
    level = min(steel.yield_strength, stress.max())
    end = max(int(np.argmax(stress > 0.7 * level)), 1)
    inside = np.flatnonzero(stress[:end] >= 0.25 * level)
    fitted = (
        inside
        if len(inside) > 1
        else np.array([end - 1, end] if stress[end - 1] < 0.25 * level else [0, end - 1])
    )
    least = _SOFTEST[from_travel] if len(inside) > 2 else 0.7
    compliance, origin = _line(stress[fitted], strain[fitted])
    share = 1 / (compliance * steel.youngs_modulus) if compliance > 0 else np.inf
    if not least < share < 2:
        cause = "check the units, and give points of the elastic line or none below the yield strength"
        if 0.005 < share < 0.015 and not from_travel:
            cause = "if the strain is in per cent, put [%] in the heading"
        raise InputError(
            f"{points.place(fitted[-1])}: the curve begins with a slope of "
            f"{share * steel.youngs_modulus:.4g} MPa, "
            f"but Young's modulus is {steel.youngs_modulus:g}; {cause}"
        )
    # A steel that is harder than the case says has more of the line, to fit it better.
    straight = np.abs(strain - origin - compliance * stress) < 0.1 * compliance * stress + 1e-4
    top = stress[straight & (strain < origin + 0.05)].max(initial=0)
    longer = np.flatnonzero(stress[: int(np.argmax(stress > 0.7 * top))] >= 0.25 * top)
    if len(longer) > len(inside) > 2:
        compliance, origin = _line(stress[longer], strain[longer])
    return 1 / compliance, origin


def _line(stress: Floats, strain: Floats) -> tuple[float, float]:
    if not np.ptp(stress):
        return 0.0, 0.0
    compliance, origin = np.polyfit(stress, strain, 1)
    return float(compliance), float(origin)


def _past_yield(points: FlowPoints) -> FlowPoints:
    """From the last elastic point, which gets the plastic strain 0."""
    low = points.stress < 0.25 * np.median(points.stress[len(points.stress) // 2 :])
    elastic = (points.strain < _YIELDED) | (low & (points.strain < 0.002))
    last = int(np.flatnonzero(elastic).max(initial=0))
    if last > len(points.strain) - 2:
        raise InputError(f"{points.table.path}: the curve has no plastic part; check the unit of its strain")
    # Where the record is coarse, the last elastic point may lie far below the yield strength.
    if points.stress[last] < 0.7 * points.stress[last + 1] and points.strain[last + 1] <= LATEST_START:
        return points.only(slice(last + 1, None)).noting("the points below the yield strength were dropped")
    points = points.only(slice(last, None))
    return (
        replace(points, strain=np.append(0, points.strain[1:])).noting(
            f"the points below {points.stress[0]:.0f} MPa are elastic, and were dropped"
        )
        if last
        else points
    )
