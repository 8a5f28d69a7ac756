"""The search for the endurance limit, on known curves; and what it rests on."""

import numpy as np
import pytest

from hubshape import measures
from hubshape.case.resolved.case import load_case
from hubshape.postprocess.fatigue.assessment import Peak
from hubshape.postprocess.fatigue.endurance import endured_amplitude
from hubshape.runs.assessment.endurance import CRACKS, endurance_figures, endurance_warnings, find_limit


def search(shaft, hub, holds=np.inf):
    """``shaft`` and ``hub`` give the utilisations at a torque."""
    case, torques = load_case("A-4", {"load.torque": [-1000, 200]}), []

    def judge(factor):
        torques.append(torque := 1000 * factor)
        shares = {"shaft": shaft(torque), "hub": hub(torque), "neck": torque / 600}
        peaks = {name: Peak(share, place, 0, None) for place, (name, share) in enumerate(shares.items())}
        return peaks if torque <= holds else None

    limit = find_limit(judge, CRACKS)
    found = limit and endurance_figures(limit, case.service(), case.fatigue_limits(), "draft")
    return found, len(torques), " ".join(endurance_warnings(found, case.settings.load))


@pytest.mark.parametrize("limit", [30, 550, 5000])
def test_the_part_that_reaches_its_limit_first_sets_the_torque(limit):
    found, cycles, _ = search(lambda t: (t / limit) ** 0.7, lambda t: 0.5)
    assert (found.torque, found.site, found.z) == (pytest.approx(limit, rel=2e-3), "shaft", 0)
    assert cycles <= 5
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


def test_the_hub_s_amplitude_follows_the_fkm_guideline_s_haigh_diagram():
    limits = load_case("A-4", {"load.hub_tensile_strength": 1000, "load.hub_fatigue_strength": 400})
    # By hand from FKM's fields II to IV, with a mean-stress sensitivity of 0.35 - 0.1 = 0.25.
    means = np.array([-300, 0, 160, 320, 560, 832, 950])
    expected = [400, 400, 360, 320, 300, 277.33, 277.33]
    assert endured_amplitude(means, limits.fatigue_limits()) == pytest.approx(expected, abs=0.01)


def test_each_part_has_its_own_material_length():
    # El Haddad's (11 MPa√m / (2 · 519 MPa))² / π.
    assert load_case("A-4").service().material_lengths == pytest.approx((0.2, 0.036), abs=5e-4)
    assert load_case("A-4", {"hub.yield_strength": 500}).service().material_lengths[1] > 0.1
    assert load_case("A-4", {"load.hub_fatigue_strength": 50}).service().material_lengths == (0.2, 0.2)
    assert load_case("A-4", {"load.material_length": 0}).service().material_lengths == (0, 0)
    assert load_case("shrink-40").service().material_lengths == (0, 0)
