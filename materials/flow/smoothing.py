"""Making a flow curve start at no strain and never fall, as the solver needs it."""

from dataclasses import replace

import numpy as np
from scipy.optimize import isotonic_regression

from hubshape.geometry.errors import InputError
from hubshape.materials.flow.points import FlowPoints

_LUEDERS = 0.04
"""The plastic strain within which a fall of the stress is a yield point."""
LATEST_START = 0.01
"""The largest plastic strain of a first point."""
_NOISY = 20
"""From so many points, a small fall may be noise."""
_NOISE, _SOFTENING, _YIELD_DROP = 0.03, 0.005, 0.25
"""The largest falls, as shares of the stress: from point to point, to the curve's end, at a yield point."""
_CLASSES = 40


def rising(points: FlowPoints, measured: bool) -> FlowPoints:
    """Strain that rises, and stress that does not fall. A curve that has these already stays as it is."""
    _check_strain(points, measured)
    if points.stress.min() <= 0:
        place = points.place(int(points.stress.argmin()))
        raise InputError(f"{place}: stress is {points.stress.min():g}, but must be positive")
    many = len(points.strain) >= _NOISY
    uneven = (np.diff(points.strain) <= 0).any() or (
        np.diff(points.stress)[points.strain[1:] > _LUEDERS] < 0
    ).any()
    smoothed = (uneven and (many or measured)) or (measured and len(points.strain) > 2 * _CLASSES)
    if smoothed:
        points = _averaged(points)
    points = _without_yield_point(points)
    strain, stress = points.strain, points.stress
    fall = 1 - stress / np.maximum.accumulate(stress)
    level = isotonic_regression(stress).x if fall.any() else stress
    # Noise leaves the last points no lower than those before them; necking and softening do.
    tail = stress[level == level[-1]]
    softens = len(tail) > 3 and np.polyfit(np.linspace(0, 1, len(tail)), tail, 1)[0] < -_SOFTENING * level[-1]
    if fall.max() > (_NOISE if smoothed else 0) or softens:
        at = int(fall.argmax() if smoothed else (fall > 0).argmax())
        raise InputError(
            f"{points.place(at)}: the flow stress falls from {stress[:at].max():g} to {stress[at]:g} "
            "MPa; give true "
            "stress up to its peak, or call the columns engineering strain and engineering stress"
        )
    if smoothed:
        return replace(points, stress=level).noting(
            f"it was smoothed to {len(strain)} points that never fall"
        )
    return points


def from_zero(points: FlowPoints) -> FlowPoints:
    """With a first point at the plastic strain 0."""
    start = points.strain[0]
    if start == 0:
        return points
    if not 0 < start <= LATEST_START:
        raise InputError(
            f"{points.place(0)}: plastic_strain must start at 0 or within {LATEST_START:g}, not at {start:g}"
        )
    longer = points.only(np.append(0, np.arange(len(points.strain))))
    return replace(longer, strain=np.append(0, points.strain)).noting(
        f"it starts at a plastic strain of {start:.2g}; "
        f"its {points.stress[0]:.0f} MPa there were held down to 0"
    )


def _check_strain(points: FlowPoints, measured: bool) -> None:
    strain = points.strain
    if len(strain) < 2 or not np.ptp(strain):
        raise InputError(f"{points.table.path}: the curve needs two points past the yield strength")
    # A gauge's reading jitters, but a second specimen in the same columns starts anew.
    jitter = 0.02 * strain.max() if measured or len(strain) >= 5 * _NOISY else 0
    if (back := strain[1:] <= np.maximum.accumulate(strain)[:-1] - jitter).any():
        at = int(back.argmax())
        raise InputError(
            f"{points.place(at + 1)}: plastic_strain must rise or fall throughout, "
            f"but goes from {strain[at]:g} to {strain[at + 1]:g}"
        )


def _averaged(points: FlowPoints) -> FlowPoints:
    """The means in classes of strain, which are narrow at first, where the curve bends most."""
    strain = points.strain.clip(0)
    classes = np.ceil(_CLASSES * np.sqrt(strain / strain.max()))
    _, first, members, counts = np.unique(classes, return_index=True, return_inverse=True, return_counts=True)
    means = (np.bincount(members, values) / counts for values in (strain, points.stress))
    return FlowPoints(points.table, next(means), next(means), points.rows[first], points.steps)


def _without_yield_point(points: FlowPoints) -> FlowPoints:
    """The stress before the lower yield strength is cut down to that."""
    early = np.flatnonzero(points.strain <= _LUEDERS)
    stress = points.stress.copy()
    stress[early] = np.minimum.accumulate(stress[early][::-1])[::-1]
    drops = 1 - stress / points.stress
    at = int(drops.argmax())
    # A curve that does not harden after its fall has no yield point.
    if not 0 < drops[at] <= _YIELD_DROP or stress[-1] <= stress[at]:
        return points
    upper, lower = points.stress[at], stress[at]
    return replace(points, stress=stress).noting(
        f"its upper yield point of {upper:.0f} MPa was cut down to the lower one, {lower:.0f} MPa"
        if drops[at] > _SOFTENING
        else f"a fall of {upper - lower:.2g} MPa just past yield was levelled"
    )
