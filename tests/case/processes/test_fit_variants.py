"""Shrink fits that turn, yield, or have a hub that is no plain ring."""

import numpy as np
import pytest
from scipy.optimize import brentq

from hubshape.case.resolved.case import load_case
from hubshape.fem.service.pull_off import pull_off_force
from hubshape.geometry.errors import InputError

E, NU, RADIUS, OUTER = 210_000, 0.3, 20, 40
# A flush fit without friction is in plane stress, as the closed forms are.
FLUSH = {"shaft.projection": 0, "hub.length": 4, "shaft.youngs_modulus": E}
RIGID = FLUSH | {"shaft.youngs_modulus": 1e6}


def joined(keys):
    case = load_case("shrink-40", keys)
    return case, case.process.solver(case.setup, case.bore).join(case.bore)


def pressure(keys):
    return joined(keys)[1].result(0.0).mean_pressure


def test_a_turning_fit_loses_its_pressure_with_the_square_of_the_speed():
    """A disc on a solid shaft of its own steel lifts off at ρ ω² = 4 E δ / ((3 + ν) r R²); δ is radial.

    Timoshenko and Goodier, Theory of Elasticity, section 32.
    """
    lift_off = 30 / np.pi * np.sqrt(4 * E * 0.02 / ((3 + NU) * RADIUS * OUTER**2) / 7850e-12)
    keys = {"shaft.projection": 0}
    at_rest, turning = (pressure(keys | {"joining.speed": share * lift_off or None}) for share in (0, 0.7))
    assert turning / at_rest == pytest.approx(1 - 0.7**2, rel=0.02)
    assert pressure(keys | {"joining.speed": 1.05 * lift_off}) == 0


def test_a_turning_fit_is_loaded_at_its_speed():
    forces = []
    for speed in (None, 25_000):
        case, fit = joined({"joining.speed": speed})
        forces.append(
            pull_off_force(fit.pair, case.service(), case.joint().accuracy()) / fit.result(0).mean_pressure
        )
    assert forces[1] == pytest.approx(forces[0], rel=0.03)


def test_a_hub_that_yields_has_the_pressure_of_an_ideally_plastic_disc(tmp_path):
    """Von Mises in plane stress (Nadai): the stresses are 2k sin(θ ∓ π/6), and r² = C e^(√3 θ) / cos θ.

    The hub's hoop strain at the bore follows from Hencky's law, integrated inward from the elastic ring.
    """
    strength, front = 250, 27.0
    (tmp_path / "curve.csv").write_text(f"plastic_strain,stress\n0,{strength}\n1,{strength}\n")
    k, ratio = strength / 3**0.5, (OUTER / front) ** 2
    start = np.arctan(1 / (3**0.5 * ratio))

    def radius(angle):
        return front * np.sqrt(np.cos(start) / np.cos(angle) * np.exp(3**0.5 * (angle - start)))

    angles = np.linspace(start, brentq(lambda angle: radius(angle) - RADIUS, -1.0, start), 2001)
    radial, hoop, r = 2 * k * np.sin(angles - np.pi / 6), 2 * k * np.sin(angles + np.pi / 6), radius(angles)
    moved = front * (hoop[0] - NU * radial[0]) / E
    for at, step in enumerate(np.diff(r)):
        flow = (moved / r[at] - (hoop[at] - NU * radial[at]) / E) / (2 * hoop[at] - radial[at])
        moved += step * ((radial[at] - NU * hoop[at]) / E + flow * (2 * radial[at] - hoop[at]))
    keys = RIGID | {"hub.yield_strength": strength, "hub.flow_curve": tmp_path / "curve.csv"}
    keys["joining.interference"] = 2 * (moved - radial[-1] * RADIUS * (1 - NU) / 1e6)
    case, fit = joined(keys)
    state = fit.result(0.0)
    assert state.mean_pressure == pytest.approx(-radial[-1], rel=0.01)
    assert pressure(keys | {"hub.flow_curve": None}) > 1.2 * state.mean_pressure
    assert not any("yields" in text for text in case.process.warnings(case.setup, state))


def test_an_outer_contour_gives_the_ring_s_pressure_and_more_under_a_flange(tmp_path):
    def track(rows):
        (tmp_path / "hub.csv").write_text("z,r\n" + rows)
        return joined({"hub.outer_contour": tmp_path / "hub.csv"})[1].result(0.0).contact.pressure[0]

    ring = joined({})[1].result(0.0).contact.pressure[0]
    assert track("0,40\n44,40\n") == pytest.approx(ring, rel=0.01)
    flanged = track("0,26\n30,26\n30,40\n44,40\n")
    # Lamé's pressure goes with 1 - (d/D)².
    assert flanged[20] / ring[20] == pytest.approx((1 - (20 / 26) ** 2) / 0.75, rel=0.05)
    assert flanged[75] > 1.5 * flanged[20]


def test_wear_is_refused_where_its_elastic_model_does_not_hold():
    with pytest.raises(InputError, match="needs an elastic fit at rest"):
        load_case("shrink-40", {"joining.speed": 1000, "load.wear_cycles": 1e4})
