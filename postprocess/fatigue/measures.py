"""Fatigue and fretting measures of one load cycle, on plain arrays from any solver.

``stress`` is (..., steps, 3, 3) in MPa; ``slip`` (mm) and ``shear`` (MPa) are (..., steps, 3). The leading
axes are points, in any shape. Each point has one Cartesian frame for all of its steps. ``strain`` is shaped
like the stress: the elastic and the plastic part together, as a tensor, so with ε_xy = γ_xy / 2.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hubshape.fem.results import von_mises as von_mises_of
from hubshape.fem.solver.threads import together
from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError

# Far beyond any real joint, so that only a wrong unit is refused: the least, the most, and the unit.
_RANGES = {
    "youngs_modulus": (1e3, 1e7, " MPa"),
    "poisson_ratio": (-0.99, 0.5, ""),
    "yield_strength": (5, 1e5, " MPa"),
    "flow_stress": (5, 1e5, " MPa"),
    "sensitivity": (0, 100, ""),
    "alpha": (0, 100, ""),
    "frequency": (1e-9, 1e9, " Hz"),
    "stress": (-1e5, 1e5, " MPa"),
    "strain": (-100, 100, ""),
    "shear": (-1e5, 1e5, " MPa"),
    "slip": (-1e4, 1e4, " mm"),
    "work": (0, 1e12, " N/mm"),
}
_SECANTS = (5e3, 2e6)
"""In MPa: the least and the most change of a metal's stress over that of its strain, in a fatigue cycle."""


class Critical(NamedTuple):
    """A measure on its critical plane, which is the plane where it is largest."""

    value: Floats
    """(...) the measure at each point."""
    plane: Floats
    """(..., 3) the unit normal of that plane, or of one of several; its largest component is positive."""


def fs(
    stress: ArrayLike,
    *,
    strain: ArrayLike | None = None,
    youngs_modulus: float | None = None,
    poisson_ratio: float | None = None,
    yield_strength: float,
    sensitivity: float = 0.6,
) -> Critical:
    """Fatemi and Socie: the largest γ_a (1 + sensitivity · σ_n,max / yield_strength), at least 0.

    γ_a is half the longest chord of the engineering shear strain on a plane. It comes from ``strain``, or
    without one from the stress and the two elastic constants. Constants in MPa.
    """
    _validate_constants(yield_strength=yield_strength, sensitivity=sensitivity)
    stress = _tensors(stress)
    strain = _strain(stress, strain, youngs_modulus, poisson_ratio)
    return _critical_plane(stress, strain, [2.0, 2 * sensitivity / yield_strength])


def fs_local(
    stress: ArrayLike,
    *,
    flow_stress: ArrayLike,
    youngs_modulus: float,
    poisson_ratio: float,
    sensitivity: float = 0.6,
    absolute: bool = False,
) -> Critical:
    """`fs` by each point's own ``flow_stress`` (..., in MPa), for steel that has hardened unevenly.

    If ``absolute``, the normal stress counts by its magnitude. Pressure then raises the measure, as it raises
    the shear of a fretted surface, where in the published form it brings it down to 0.
    """
    _validate_constants(sensitivity=sensitivity)
    stress, flow = _tensors(stress), _real_array(flow_stress, "flow_stress")
    _require_same_points(stress.shape[:-3], flow.shape, "flow_stress")
    strain, shares = (
        _strain(stress, None, youngs_modulus, poisson_ratio),
        stress / flow[..., None, None, None],
    )
    pulled = _critical_plane(shares, strain, [2.0, 2 * sensitivity])
    if not absolute:
        return pulled
    pressed = _critical_plane(-shares, strain, [2.0, 2 * sensitivity])
    planes = np.where((pressed.value > pulled.value)[..., None], pressed.plane, pulled.plane)
    return Critical(np.maximum(pressed.value, pulled.value), planes)


def swt(
    stress: ArrayLike,
    *,
    strain: ArrayLike | None = None,
    youngs_modulus: float | None = None,
    poisson_ratio: float | None = None,
) -> Critical:
    """Smith, Watson and Topper: the largest σ_n,max ε_a in MPa, at least 0.

    ε_a is the normal strain's amplitude. It comes from ``strain``, or without one from the stress and the
    two elastic constants.
    """
    stress = _tensors(stress)
    return _critical_plane(stress, _strain(stress, strain, youngs_modulus, poisson_ratio), [0.0, 0.0])


def dang_van(stress: ArrayLike, *, alpha: float) -> Critical:
    """The largest τ(t) + alpha · σ_h(t) in MPa, to be held against the endurance limit in reversed torsion.

    τ is the largest shear stress of the deviator less the centre of the smallest ball around its path.
    """
    _validate_constants(alpha=alpha)
    stress = _tensors(stress)
    deviator = _deviator(stress)
    centre = _ball_centre(deviator.reshape(-1, stress.shape[-3], 9)).reshape(*stress.shape[:-3], 1, 3, 3)
    values, axes = np.linalg.eigh(deviator - centre)
    history = (values[..., 2] - values[..., 0]) / 2 + alpha * np.trace(stress, axis1=-2, axis2=-1) / 3
    return _at_peak(history, (axes[..., 2] + axes[..., 0]) / np.sqrt(2))


def first_principal(stress: ArrayLike) -> Critical:
    """The largest first principal stress of the cycle, in MPa."""
    values, axes = np.linalg.eigh(_tensors(stress))
    return _at_peak(values[..., 2], axes[..., 2])


def von_mises(stress: ArrayLike) -> Floats:
    """The largest von Mises stress of the cycle, in MPa."""
    return von_mises_of(_tensors(stress)).max(axis=-1)


def slip_range(slip: ArrayLike) -> Floats:
    """The longest chord of the slip's path, in mm: twice the slip amplitude."""
    return np.linalg.norm(_longest_chord(_history(slip, "slip", (3,))), axis=-1)


def friction_work(slip: ArrayLike, shear: ArrayLike) -> Floats:
    """Σ |Δslip · mean shear| over the steps, in N/mm; this is the FDP. The last step must close the cycle."""
    slip, shear = _history(slip, "slip", (3,)), _history(shear, "shear", (3,))
    if slip.shape != shear.shape:
        raise InputError(f"slip {slip.shape} and shear {shear.shape} must have one shape")
    mean = (shear[..., 1:, :] + shear[..., :-1, :]) / 2
    return np.abs((np.diff(slip, axis=-2) * mean).sum(axis=-1)).sum(axis=-1)


def ffdp(work: ArrayLike, stress: ArrayLike, slip: ArrayLike) -> Critical:
    """Ruiz: the friction ``work`` (N/mm) times the largest normal stress along the slip, in MPa·N/mm.

    It is negative where that stress stays compressive. Where nothing slips, value and plane are 0.
    """
    stress, chord = _tensors(stress), _longest_chord(_history(slip, "slip", (3,)))
    _require_same_points(stress.shape[:-3], chord.shape[:-1], "slip")
    along = chord / np.maximum(np.linalg.norm(chord, axis=-1, keepdims=True), 1e-300)
    peak = np.einsum("...i,...tij,...j->...t", along, stress, along).max(axis=-1)
    return _weighted(work, Critical(peak, _with_positive_sign(along)))


def mffdp(work: ArrayLike, stress: ArrayLike) -> Critical:
    """The friction ``work`` (N/mm) times the `first_principal` stress, in MPa·N/mm."""
    return _weighted(work, first_principal(stress))


def effdp(work: ArrayLike, measure: Critical, *, frequency: float) -> Critical:
    """The friction ``work`` (N/mm) times the ``frequency`` (Hz) times the result of `fs` or `swt`."""
    _validate_constants(frequency=frequency)
    if not isinstance(measure, Critical):
        raise InputError("measure must be the whole result of fs or swt, with its value and its plane")
    return _weighted(work, Critical(frequency * measure.value, measure.plane))


def _weighted(work: ArrayLike, measure: Critical) -> Critical:
    work = _real_array(work, "work")
    _require_same_points(np.shape(measure.value), work.shape, "work")
    # Adding zero turns -0 into 0.
    return Critical(work * measure.value + 0.0, measure.plane)


def _strain(stress: Floats, given: ArrayLike | None, modulus: float | None, ratio: float | None) -> Floats:
    """The given strain, which must fit the stress. If none is given, that of Hooke's law."""
    elastic = {"youngs_modulus": modulus, "poisson_ratio": ratio}
    _validate_constants(**{name: value for name, value in elastic.items() if value is not None})
    if given is None:
        if modulus is None or ratio is None:
            raise InputError("give the strain, or youngs_modulus and poisson_ratio for an elastic one")
        trace = np.trace(stress, axis1=-2, axis2=-1)[..., None, None]
        return ((1 + ratio) * stress - ratio * trace * np.eye(3)) / modulus
    strain = _tensors(given, "strain")
    if strain.shape != stress.shape:
        raise InputError(f"strain {strain.shape} and stress {stress.shape} must have one shape")
    swing, change = (np.ptp(tensors, axis=-3).max(initial=0) for tensors in (stress, strain))
    if not swing / _SECANTS[1] - 1e-9 <= change <= swing / _SECANTS[0] + 1e-9:
        raise InputError(
            f"strain changes by {change:.3g} where the stress changes by {swing:.3g} MPa, as in no metal; "
            "give the elastic and the plastic strain together, and not in per cent"
        )
    return strain


def _critical_plane(stress: Floats, strain: Floats, weights: list[float]) -> Critical:
    from hubshape.postprocess.fatigue.planes import SCAN_STEP, hemisphere, search_planes

    points, steps = stress.shape[:-3], stress.shape[-3]
    six = [0, 4, 8, 1, 5, 2]
    components = np.concatenate([part.reshape(-1, steps, 9)[..., six] for part in (stress, strain)], axis=-1)
    values, normals = np.zeros(len(components)), np.zeros((len(components), 3))
    rows = np.ascontiguousarray(components.swapaxes(1, 2))
    shares, constants = (
        (slice(first, first + 64) for first in range(0, len(rows), 64)),
        (np.array(weights), hemisphere(SCAN_STEP)),
    )
    together(
        [partial(search_planes, rows[at], *constants, values[at], normals[at]) for at in shares],
        50 * len(rows),
    )
    return Critical(values.reshape(points), _with_positive_sign(normals.reshape(*points, 3)))


def _at_peak(history: Floats, normals: Floats) -> Critical:
    step = history.argmax(axis=-1)[..., None, None]
    return Critical(
        history.max(axis=-1), _with_positive_sign(np.take_along_axis(normals, step, axis=-2)[..., 0, :])
    )


def _with_positive_sign(normals: Floats) -> Floats:
    return normals * np.sign(np.take_along_axis(normals, np.abs(normals).argmax(axis=-1)[..., None], axis=-1))


def _deviator(stress: Floats) -> Floats:
    return stress - np.trace(stress, axis1=-2, axis2=-1)[..., None, None] / 3 * np.eye(3)


def _longest_chord(path: Floats) -> Floats:
    longest = np.zeros_like(path[..., 0, :])
    for step in range(path.shape[-2]):
        chords = np.concatenate(
            [longest[..., None, :], path[..., step:, :] - path[..., step, None, :]], axis=-2
        )
        best = (chords**2).sum(axis=-1).argmax(axis=-1)
        longest = np.take_along_axis(chords, best[..., None, None], axis=-2)[..., 0, :]
    return longest


def _ball_centre(paths: Floats) -> Floats:
    """The centre of the smallest ball around each path (points, steps, dim), by Frank-Wolfe's method."""
    shares = np.zeros(paths.shape[:2])
    shares[:, 0] = 1.0
    centres, active = paths[:, 0].copy(), np.arange(len(paths))
    for _ in range(10_000):
        squares = ((paths[active] - centres[active, None]) ** 2).sum(axis=-1)
        held = np.where(shares[active] > 0, squares, np.inf)
        excess = squares.max(axis=1) - held.min(axis=1)
        keep = excess > 1e-9 * squares.max(axis=1)
        if not keep.any():
            break
        active, far, near = active[keep], squares[keep].argmax(axis=1), held[keep].argmin(axis=1)
        direction = paths[active, far] - paths[active, near]
        moved = np.minimum(excess[keep] / (2 * (direction**2).sum(axis=1)), shares[active, near])
        shares[active, far] += moved
        shares[active, near] -= moved
        centres[active] += moved[:, None] * direction
    return centres


def _history(values: ArrayLike, name: str, tail: tuple[int, ...]) -> Floats:
    shape = f"(..., steps, {', '.join(map(str, tail))})"
    array = _real_array(values, name)
    if array.ndim <= len(tail) or array.shape[-len(tail) :] != tail or array.shape[-len(tail) - 1] < 2:
        raise InputError(f"{name} must have the shape {shape} with two steps or more, not {array.shape}")
    return array


def _real_array(values: ArrayLike, name: str) -> Floats:
    """The values as floats. Raises `InputError` unless they lie in the range that ``name`` has."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of unequal length") from None
    if array.dtype.kind not in "iuf" or np.ma.is_masked(values):
        raise InputError(f"{name} must be given in real numbers, with none left out")
    array, (least, most, unit) = array.astype(float, copy=False), _RANGES[name]
    if (odd := array[~((least <= array) & (array <= most))]).size:
        raise InputError(f"{name} must be finite and from {least:g} to {most:g}{unit}, not {odd[0]:g}")
    return array


def _tensors(values: ArrayLike, name: str = "stress") -> Floats:
    tensors = _history(values, name, (3, 3))
    if np.abs(tensors - tensors.swapaxes(-2, -1)).max(initial=0) > 1e-5 * np.abs(tensors).max(initial=0):
        raise InputError(f"{name} must be symmetric: give both halves of each tensor")
    return tensors


def _require_same_points(wanted: tuple[int, ...], given: tuple[int, ...], name: str) -> None:
    if wanted != given:
        raise InputError(f"{name} is given at points of the shape {given}, but the stress at {wanted}")


def _validate_constants(**constants: float) -> None:
    for name, value in constants.items():
        if _real_array(value, name).ndim:
            raise InputError(f"{name} must be one number for all points")
