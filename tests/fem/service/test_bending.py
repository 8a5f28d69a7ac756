"""Rotating bending on the whole joint."""

from dataclasses import replace

import numpy as np
import pytest

from hubshape.case.processes.shrink.service import FIT_ACCURACY
from hubshape.case.resolved.case import load_case
from hubshape.fem.service.rig import Accuracy, Service
from hubshape.fem.service.torsion import torque_cycles
from hubshape.fem.shrink import bending
from hubshape.fem.solver.harmonics import Harmonics
from tests.fem.joints import joining_of, pinned

ALONE = {"load.torque": [0, 0], "load.bending_moment": 100, "load.steps": 4, "load.cooling": 0}


@pytest.fixture(scope="module")
def lobed():
    case = pinned("U-2", ALONE)
    return joining_of(case).join(case.bore).pair, case.service()


def test_all_lobes_together_are_in_the_state_of_one(lobed):
    half, _ = lobed
    whole = half.copy(half.joint.law, cyclic=True, whole=True)
    lines = len(half.space.harmonics.angles)
    assert len(whole.space.harmonics.angles) == 12 * lines
    for lobe in range(6):
        own = slice((2 * lobe) * lines, (2 * lobe + 1) * lines)
        np.testing.assert_allclose(whole.shaft.stress()[own], half.shaft.stress(), atol=1e-3)
    # Friction that was turned the wrong way would leave a net force, and none of it along the axis.
    np.testing.assert_allclose(
        whole.joint.shears[:, 2] @ whole.joint.areas, half.joint.shears[:, 2] @ half.joint.areas, rtol=0.01
    )
    inward = [
        np.einsum("ni,ni,n", each.shears, each.points.frames[..., 0], each.areas)
        for each in (whole.joint, half.joint)
    ]
    assert inward[0] == pytest.approx(inward[1], rel=0.01)


def test_away_from_the_joint_the_stress_is_that_of_a_beam():
    # Long enough for the shoulder's end and its fillet to leave a plain piece between them.
    case = pinned("A-cylinder", ALONE | {"tool.free_length_below": 30, "joining.stroke": 13})
    setup = replace(case.service(), material_lengths=(0, 0))
    service = Service(joining_of(case).join(case.bore).pair, setup, 0.35, Accuracy())
    history = torque_cycles(service, setup)
    place = np.abs(history.outside_z[0] + 15).argmin()
    shaft, side = service.pair.shaft.part, service.pair.shaft.part.mesh.edges["side"]
    r, z = (shaft.lines[0] + service.solver.displacement[0, shaft.nodes, ::2])[side].T
    beam = 4 * 100e3 / (np.pi * np.interp(-15, z, r) ** 3)
    axial = history.outside.stress[:, place, :, 2, 2]
    # The moment goes round in four steps, and begins on the side φ = 0.
    for first, second, wave in ((0, 2, np.cos), (1, 3, np.sin)):
        np.testing.assert_allclose(
            (axial[:, first] - axial[:, second]) / 2, beam * wave(history.phi), atol=0.03 * beam
        )


def test_a_lobed_joint_carries_moment_and_torque_through_its_contact(lobed):
    pair, setup = lobed
    service = Service(pair, setup, 0.35, Accuracy())
    list(service.ramp(200, 2))
    joint = service.pair.joint
    # After half a turn the moment stretches the side of negative x; the hub answers with the opposite one.
    np.testing.assert_allclose(
        np.cross(joint.positions, joint.forces()).sum(axis=0) / 1000, [0, 100, -200], atol=2
    )


def test_a_shrink_fit_bends_as_in_its_own_model(monkeypatch):
    case = load_case("shrink-40", {"load.cooling": 0})
    setup, moment, friction = case.setup, 300, case.settings.load.friction
    own = bending.bend(setup, case.bore, moment, friction)
    # The same mesh, as a body of revolution.
    monkeypatch.setattr(bending, "Harmonics", lambda *_: Harmonics())
    ring = bending._half_model(setup, case.bore).pair
    service = Service(ring, replace(case.service(), bending_moment=moment), friction, FIT_ACCURACY)
    at_rest = bending._path_stress(service.pair, setup)
    monkeypatch.setattr(service, "_bend", lambda share: setattr(service._couples[0], "factor", share))
    list(service.ramp(0, 4))
    stresses = (bending._path_stress(service.pair, setup) - at_rest) / own.nominal_stress
    np.testing.assert_allclose(stresses, [own.tension, -own.compression], rtol=0.03)
