"""The search for the endurance limit, on known curves; and what it rests on."""

import numpy as np
import pytest

from hubshape import measures
from hubshape.case.resolved.case import load_case
from hubshape.postprocess.fatigue.assessment import Peak
from hubshape.runs.assessment.endurance import endurance_warnings, find_endurance


def search(shaft, hub, holds=np.inf):
    """``shaft`` and ``hub`` give the utilisations at a torque."""
    case, torques = load_case("A-4", {"load.torque": [-1000, 200]}), []

    def judge(factor):
        torques.append(torque := 1000 * factor)
        shares = {"shaft": shaft(torque), "hub": hub(torque), "neck": torque / 600}
        peaks = {name: Peak(share, place, 0, None) for place, (name, share) in enumerate(shares.items())}
        return peaks if torque <= holds else None

    found = find_endurance(judge, judge(1.0), case.service(), case.fatigue_limits(), "draft")
    return found, len(torques), " ".join(endurance_warnings(found, case.settings.load))


@pytest.mark.parametrize("limit", [30, 550, 5000])
def test_the_part_that_reaches_its_limit_first_sets_the_torque(limit):
    found, cycles, told = search(lambda t: (t / limit) ** 0.7, lambda t: 0.5)
    assert (found.torque, found.site, found.z) == (pytest.approx(limit, rel=2e-3), "shaft", 0)
    assert cycles <= 5
    assert ("outside the hub" in told) == (limit > 600)
    found, _, _ = search(lambda t: t / (2 * limit), lambda t: 0.6 + 0.4 * t / limit)
    assert (found.torque, found.site, found.z) == (pytest.approx(limit, rel=5e-3), "hub", 1)


def test_a_joint_that_slips_before_it_cracks_says_so():
    found, _, told = search(lambda t: t / 550, lambda t: 0.5, holds=400)
    assert found.gives_way and 385 < found.torque <= 400
    assert "gives way before it cracks" in told


@pytest.mark.parametrize(("hub", "holds"), [(1.2, np.inf), (0.5, 0)])
def test_a_joint_that_endures_nothing_has_no_limit(hub, holds):
    found, _, told = search(lambda t: t / 550, lambda t: hub, holds)
    assert found is None and "no endurance limit" in told


def test_pressure_brings_the_published_fs_to_zero_but_not_the_absolute_one():
    stress = np.zeros((2, 2, 3, 3)) - 700 * np.eye(3)
    stress[:, 1, 0, 1] = stress[:, 1, 1, 0] = 2.0
    steel = {"youngs_modulus": 260e3, "poisson_ratio": 0.3}
    assert measures.fs(stress, yield_strength=400, **steel).value.max() == 0
    # γ_a = 1 MPa / G, with G = 10⁵ MPa.
    for absolute, factors in ((False, [0.4, 0.7]), (True, [1.6, 1.3])):
        found = measures.fs_local(stress, flow_stress=[700, 1400], absolute=absolute, **steel)
        np.testing.assert_allclose(found.value, 1e-5 * np.array(factors), rtol=1e-4)


@pytest.mark.parametrize(("cooling", "start"), [(40, 306.2), (20, 277.25), (0, 248.3), (80, 306.2)])
def test_the_flow_curve_is_that_of_the_service_temperature(cooling, start):
    # The first row of materials/data/flow_16MnCr5.csv: 306.2 MPa at 20 °C, 248.3 at 60 °C.
    steel = load_case("A-4", {"load.cooling": cooling}).service().shaft_material
    assert steel.flow_curve.stress[0] == pytest.approx(start)
