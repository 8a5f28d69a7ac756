"""From the histories of the torsion tests to maps, peaks and the static capacity."""

import numpy as np

from hubshape.fem.service.setup import SET, CycleHistory, Stressed, TwistHistory
from hubshape.geometry.arrays import Floats
from hubshape.materials.material import Material
from hubshape.postprocess.fatigue import measures
from hubshape.postprocess.fatigue.assessment import (
    MEASURES,
    Capacity,
    Cycle,
    MeasureSettings,
    OutsideMaps,
    Peak,
    SurfaceMaps,
    TwistCurve,
)

_PLANES = {"mffdp": "first_principal", "effdp_fs": "fs", "effdp_swt": "swt"}


def evaluate_cycle(history: CycleHistory, shaft: Material, hub: Material, settings: MeasureSettings) -> Cycle:
    """The maps of every fatigue and fretting measure, on shaft and hub."""
    parts = zip((history.shaft, history.hub), (shaft, hub), settings.dang_van_alpha, strict=True)
    maps = [_maps(history, stress, material, alpha, settings.frequency) for stress, material, alpha in parts]
    outside = OutsideMaps(
        history.outside_z, local_fs(history.outside, shaft).value, measures.von_mises(history.outside.stress)
    )
    return Cycle(history.phi, history.z, maps[0], maps[1], TwistCurve(history.twist, history.torque), outside)


def local_fs(surface: Stressed, steel: Material, absolute: bool = False) -> measures.Critical:
    """`measures.fs_local` of a surface."""
    return measures.fs_local(
        surface.stress,
        flow_stress=surface.flow_stress,
        youngs_modulus=steel.youngs_modulus,
        poisson_ratio=steel.poisson_ratio,
        absolute=absolute,
    )


def _maps(
    history: CycleHistory, surface: Stressed, steel: Material, alpha: float, frequency: float
) -> SurfaceMaps:
    elastic = {"youngs_modulus": steel.youngs_modulus, "poisson_ratio": steel.poisson_ratio}
    work, stress = history.friction_work, surface.stress
    fs, swt = (
        measures.fs(stress, **elastic, yield_strength=steel.yield_strength),
        measures.swt(stress, **elastic),
    )
    critical = {
        "fs": fs,
        "fs_local": local_fs(surface, steel) if steel.flow_curve else fs,
        "fs_absolute": local_fs(surface, steel, absolute=True),
        "swt": swt,
        "ffdp": measures.ffdp(work, stress, history.slip),
        "dang_van": measures.dang_van(stress, alpha=alpha),
        "first_principal": measures.first_principal(stress),
    }
    return SurfaceMaps(
        **{name: measure.value for name, measure in critical.items()},
        **{f"{name}_plane": measure.plane for name, measure in critical.items()},
        slip=measures.slip_range(history.slip),
        friction_work=work,
        fdp=work,
        mffdp=measures.mffdp(work, stress).value,
        effdp_fs=measures.effdp(work, fs, frequency=frequency).value,
        effdp_swt=measures.effdp(work, swt, frequency=frequency).value,
        von_mises=measures.von_mises(stress),
    )


def peaks(cycle: Cycle, maps: SurfaceMaps) -> dict[str, Peak]:
    """The largest value of each measure in ``maps``, by the measure's name."""
    found = {}
    for name in MEASURES:
        values, planes = getattr(maps, name), getattr(maps, f"{_PLANES.get(name, name)}_plane", None)
        found[name] = peak(values, cycle.phi, cycle.z, planes)
    return found


def peak(values: Floats, phi: Floats, z: Floats, planes: Floats | None = None) -> Peak:
    """The largest value of a map over ``phi`` (radians) and ``z`` (mm). Each line may have its own z."""
    line, place = np.unravel_index(values.argmax(), values.shape)
    return Peak(
        max=values[line, place],
        z=float(np.broadcast_to(z, values.shape)[line, place]),
        phi=round(float(np.degrees(phi[line])), 9),
        plane=None if planes is None else planes[line, place],
    )


def static_capacity(history: TwistHistory) -> Capacity:
    """The stiffness and the static torques of a joint that is twisted once.

    The set torque is read like R_p0.2: a line with the curve's steepest slope, offset by `SET`, meets the
    curve there.
    """
    twist, torque = history.twist, history.torque
    stiffness = float((np.diff(torque) / np.diff(twist)).max())
    excess = stiffness * (twist - SET) - torque
    set_torque = None
    if stiffness > 0 and (excess >= 0).any():
        pair = slice(int(np.argmax(excess >= 0)) - 1, int(np.argmax(excess >= 0)) + 1)
        set_torque = float(np.interp(0.0, excess[pair], torque[pair]))
    slip_torque = float(torque.max()) if history.slides else None
    return Capacity(TwistCurve(twist, torque), stiffness, set_torque, slip_torque)


def loop_area(loop: TwistCurve) -> float:
    """The area of the hysteresis loop, which is the work lost in a cycle, in N·m."""
    return float(np.trapezoid(loop.torque - loop.torque[0], np.radians(loop.twist)))
