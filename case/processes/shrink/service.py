"""What an assessment adds for a shrink fit: bending, and fretting wear. Importing this loads the solver."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hubshape.case.keys.schema import LoadSection
from hubshape.case.observer import Observer
from hubshape.case.processes.shrink.records import BendingFigures, FitExtras, WearFigures, WornSeat
from hubshape.fem.service.rig import Accuracy
from hubshape.fem.shrink.bending import bend
from hubshape.fem.shrink.condensed import CondensedFit
from hubshape.fem.shrink.setup import ShrinkSetup
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.geometry.meshing.shaft import TurnedShaft
from hubshape.postprocess.fatigue.assessment import Peak
from hubshape.standards.cycle_jumps import ContactCycle, WornJoint, jump_cycles
from hubshape.standards.wear import WearLaw

FIT_ACCURACY = Accuracy(normal_stiffness=2.0, shear_stiffness=6.0, tolerance=1e-7)
"""The frictional shear of a shrink fit is only some 10 MPa, so its forces must balance more closely."""
_LITTLE_FRETTING = 0.01
"""The slip (mm) up to which the tests behind the integral stress mostly stayed."""


class _SlipsError(Exception):
    """The whole joint slides."""


def assess_fit(
    setup: ShrinkSetup, bore: Bore, load: LoadSection, observer: Observer
) -> tuple[FitExtras, list[str]]:
    """Bending and wear, as far as ``load`` asks for them, and their warnings."""
    warnings = []
    unlike = setup.shaft_material.thermal_expansion != setup.hub_material.thermal_expansion
    if load.cooling and unlike and (load.bending_moment or load.wear_cycles):
        warnings.append("bending and wear take the interference as given, without load.cooling")
    bending = _bending(setup, bore, load, observer, warnings) if load.bending_moment else None
    wear = _wear(setup, bore, load, observer, warnings) if load.wear_cycles else None
    return FitExtras(bending, wear), warnings


def shaft_warnings(setup: ShrinkSetup, shaft: Mapping[str, Peak] | None) -> list[str]:
    """Of the peaks of the torque cycles, which cannot make this shaft flow as they would a formed one."""
    strength = setup.shaft_material.yield_strength
    if shaft is None or (peak := shaft["von_mises"]).max <= strength:
        return []
    return [
        f"under load the shaft's seat reaches {peak.max:.0f} MPa at z = {peak.z:.1f} mm, past its "
        f"yield strength of {strength:g} MPa, but the model keeps it elastic"
    ]


def _bending(
    setup: ShrinkSetup, bore: Bore, load: Any, observer: Observer, warnings: list[str]
) -> BendingFigures:
    """S_I/S of this joint, and of the tested reference joint at the same size, under like conditions."""
    radius, diameter = setup.shaft.radius, setup.diameter
    solid = TurnedShaft(radius, 0.0, diameter / 2, radius, 0.0, 0.0)
    plain = replace(setup, shaft=solid, hub_outer_diameter=2 * diameter, hub_edge_radius=0.0)
    plain = replace(plain, hub_outside=None, spin=(0.0, 0.0))
    cylinder = Bore.prismatic(None, diameter, 1.1 * diameter)
    own = reference = bend(setup, bore, load.bending_moment, load.friction, observer.load_step)
    same_bore = np.isclose(bore.length, cylinder.length) and np.all(bore.radii == diameter / 2)
    if not same_bore or setup != plain or setup.hub_outside is not None:
        reference = bend(plain, cylinder, load.bending_moment, load.friction, observer.load_step)
        warnings.append("a notch factor that is transferred by the integral stress is not confirmed by test")
    if max(2 * setup.shaft.inner_radius / diameter, diameter / setup.hub_outer_diameter) > 0.8:
        warnings.append("the integral stress does not cover a hub or shaft with a diameter ratio over 0.8")
    if own.edge_slip > _LITTLE_FRETTING:
        warnings.append(
            f"in bending the edge slips by {1000 * own.edge_slip:.0f} µm; the integral stress covers only "
            f"joints with little fretting, up to about {1000 * _LITTLE_FRETTING:g} µm"
        )
    if own.open_length:
        warnings.append(f"the bending moment lifts the hub off over {own.open_length:.2g} mm from its edge")
    peak = own.nominal_stress * max(own.tension, own.compression)
    if peak > (strength := setup.shaft_material.yield_strength):
        warnings.append(
            f"the integral stress of {peak:.0f} MPa is past the shaft's yield strength of {strength:g} MPa, "
            "but the model keeps it elastic"
        )
    return BendingFigures(
        nominal_stress=own.nominal_stress,
        integral_stress=own.tension,
        integral_stress_compression=own.compression,
        integral_stress_half_range=(own.tension + own.compression) / 2,
        reference_integral_stress=reference.tension,
        notch_factor_ratio=own.tension / reference.tension,
        edge_slip=own.edge_slip,
        open_length=own.open_length,
        unknowns=own.unknowns,
    )


def _wear(
    setup: ShrinkSetup, bore: Bore, load: Any, observer: Observer, warnings: list[str]
) -> WearFigures | None:
    """The joint at the start and after each decade of cycles, and its last state along z."""
    fit, law = CondensedFit(setup, bore), WearLaw(coefficient=load.wear_coefficient)
    lower, upper = load.torque

    def solve(gain: Floats, friction: Floats) -> ContactCycle:
        pressure = fit.pressure(gain)
        if fit.capacity(friction * pressure) <= max(-lower, upper):
            raise _SlipsError
        return ContactCycle(pressure, *fit.twist((upper - lower) / 2, friction * pressure), fit.stiffness)

    stops = [0.0, *(10.0**power for power in range(2, 12) if 10**power < load.wear_cycles), load.wear_cycles]
    joints: list[WornJoint] = []
    try:
        for joint in jump_cycles(law, fit.z, solve, stops):
            joints += [joint] if joint.cycles in stops else []
            observer.load_step("wear", len(joints), len(stops))
    except _SlipsError:
        when = (
            f"after {joint.cycles:.3g} cycles" if joints else f"at its friction of {law.initial_friction:g}"
        )
        warnings.append(f"there are no wear results: under the wear law the whole joint slips {when}")
        return None
    label = law.label().replace("wear.coefficient", "load.wear_coefficient")
    warnings.append(label)
    if any(fit.z[joint.contact.shear.argmax()] <= setup.hub_edge_radius + 1e-9 for joint in joints):
        warnings.append("under wear the shear peaks at the bore's edge, where its value depends on the mesh")
    contacts, last = [joint.contact for joint in joints], joints[-1]
    return WearFigures(
        label=label,
        cycles=stops,
        edge_slip=[contact.slip[0] for contact in contacts],
        slip_depth=[fit.z[np.argmin(contact.slip > 0)] for contact in contacts],
        peak_shear=[contact.shear.max() for contact in contacts],
        peak_shear_z=[fit.z[contact.shear.argmax()] for contact in contacts],
        shaft_wear=[joint.wear[0].max() for joint in joints],
        final=WornSeat(
            z=fit.z,
            pressure=last.contact.pressure,
            slip=last.contact.slip,
            shear=last.contact.shear,
            friction=last.friction,
            shaft_wear=last.wear[0],
            hub_wear=last.wear[1],
            debris=last.debris,
        ),
    )
