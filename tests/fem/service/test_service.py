"""The service load, on coarse meshes."""

from dataclasses import replace

import numpy as np
import pytest

from hubshape.fem.forming import presets
from hubshape.fem.forming.joining import Joining
from hubshape.fem.mechanics.pair import cyclic_pair
from hubshape.fem.service.rig import Accuracy, Service
from hubshape.fem.service.torsion import torque_cycles, twist_once
from hubshape.runs.case.case import load_case

COARSE = replace(presets.LOBED["draft"], spacing=0.07, skin=0.06, core=0.2, hub_spacing=0.1, sectors=3)


def joined(case, resolution=COARSE):
    return Joining(case.setup, case.bore, resolution).join(case.bore).pair


def joined_whole(case):
    press = Joining(case.setup, case.bore, COARSE, cyclic=True).join(case.bore)
    return press.pair


@pytest.fixture(scope="module")
def cylinder():
    case = load_case("A-cylinder")
    return joined(case, replace(COARSE, spacing=0.035, hub_spacing=0.035)), case.service()


def test_a_mirrored_half_lobe_is_the_joined_whole_lobe():
    case = load_case("U-2", {"load.steps": 4, "load.torque": [0, 500]})
    half, whole, setup = joined(case), joined_whole(case), case.service()
    mirrored = cyclic_pair(half, half.joint.law)
    np.testing.assert_allclose(mirrored.displacement, whole.displacement, atol=2e-3)
    np.testing.assert_allclose(mirrored.shaft.plastic_strain, whole.shaft.plastic_strain, atol=2e-3)
    np.testing.assert_allclose(mirrored.shaft.stress(), whole.shaft.stress(), atol=10)
    one, other = (torque_cycles(Service(pair, setup, 0.35, Accuracy()), setup) for pair in (half, whole))
    np.testing.assert_allclose(one.twist, other.twist, atol=1e-3)
    np.testing.assert_allclose(one.hub_stress, other.hub_stress, atol=0.01 * np.abs(one.hub_stress).max())
    # The torque presses the flank at positive phi, and relieves the other.
    service = Service(half, setup, 0.05, Accuracy())
    list(service.ramp(500, 2))
    joint = service.pair.joint
    forces = joint.pressures * joint.areas
    lines = forces.reshape(len(joint.grid), -1).sum(axis=1)
    assert lines[4:6].sum() > 1.1 * lines[1:3].sum()


def test_a_swept_ring_keeps_its_state(cylinder):
    ring, setup = cylinder
    service = Service(ring, replace(setup, cooling=0.0), 0.2, Accuracy())
    np.testing.assert_allclose(service.solver.displacement, service.pair.displacement, atol=1e-4)
    joint = service.pair.joint
    force = joint.pressures @ joint.areas / service.pair.space.share
    assert force == pytest.approx(ring.joint.pressures @ ring.joint.areas, rel=2e-3)


def test_a_round_joint_slips_at_its_friction_torque(cylinder):
    ring, setup = cylinder
    history = twist_once(Service(ring, setup, 0.1, Accuracy()), 1e5)
    assert history.slides
    assert history.torque.max() == pytest.approx(
        0.1 * ring.joint.pressures @ ring.joint.areas * 0.0125, rel=0.03
    )


def test_friction_work_is_the_area_of_an_elastic_loop(cylinder):
    ring, setup = cylinder
    setup = replace(setup, torque=(-900, 900), shaft_material=replace(setup.shaft_material, flow_curve=None))
    history = torque_cycles(Service(ring, setup, 0.35, Accuracy()), setup)
    area = np.trapezoid(history.torque, np.radians(history.twist))
    assert history.torque[[0, 12, 24]] == pytest.approx([-900, 900, -900])
    assert history.total_friction_work == pytest.approx(area, rel=0.05)
    mapped = 2 * np.pi * 12.5 * np.trapezoid(history.friction_work[0], history.z) / 1000
    assert mapped == pytest.approx(area, rel=0.05)
    # Far from the edge where the torque leaves, the joint sticks, and the penalty's give is no slip.
    assert np.abs(history.slip[0, -6]).max() < 1e-3 * np.abs(history.slip).max()
