"""Combined hardening, at one point."""

import numpy as np
import pytest
from scipy.linalg import expm

from hubshape.fem.mechanics.combined import CombinedHardening
from hubshape.fem.mechanics.law import MaterialLaw
from hubshape.fem.mechanics.von_mises import VonMises
from hubshape.materials.material import FlowCurve, Material

STEEL = Material(210e3, 0.3, 300, FlowCurve(np.array([0, 0.2, 2]), np.array([300.0, 600, 600])))
ALL, AXIAL = slice(None), np.diag([-0.5, -0.5, 1])


def stretch(law, strains):
    """The axial stress of a bar at each of these logarithmic strains."""
    stresses = []
    for strain in strains:
        gradient = expm(strain * AXIAL)[None]
        stresses.append(1.5 * law.stress(ALL, gradient)[0, 2, 2])
        law.commit(gradient)
    return np.array(stresses)


def test_with_no_back_stress_it_is_the_isotropic_law():
    strains = [*np.linspace(0, 0.1, 20), *np.linspace(0.1, 0.05, 20)]
    np.testing.assert_allclose(
        stretch(CombinedHardening(STEEL, 1), strains), stretch(VonMises(STEEL, 1), strains), atol=1e-6
    )


def test_reversed_flow_follows_armstrong_and_fredericks_solution():
    law = CombinedHardening(STEEL.with_back_stress(0.5, 100), 1)
    assert stretch(law, np.linspace(0, 0.4, 400))[-1] == pytest.approx(600, abs=0.01)
    before = law.state["plastic_strain"][0]
    stress = stretch(law, np.linspace(0.4, 0.385, 600))[-1]
    # X = −X_sat + 2 X_sat exp(−γ Δε), with X_sat = 150 MPa and a radius of 450 MPa.
    flowed = law.state["plastic_strain"][0] - before
    assert flowed > 0.005
    assert stress == pytest.approx(-600 + 300 * np.exp(-100 * flowed), abs=0.3)


def test_formed_steel_keeps_its_stress_and_gets_the_back_stress_of_steady_flow():
    formed, law = VonMises(STEEL, 1), CombinedHardening(STEEL.with_back_stress(0.5, 100), 1)
    stress = stretch(formed, [*np.linspace(0, 0.4, 40), 0.398])[-1]
    law.adopt(formed, np.zeros(1, int), np.ones((1, 3)))
    law.resume(expm(0.398 * AXIAL)[None])
    assert stretch(law, [0.398])[0] == pytest.approx(stress)
    np.testing.assert_allclose(law.state["back_stress"][0], 100 * AXIAL, atol=1e-6)


def test_a_rotation_turns_the_back_stress_and_makes_nothing_flow():
    law = CombinedHardening(STEEL.with_back_stress(0.5, 100), 1)
    stretch(law, np.linspace(0, 0.4, 40))
    strain, gradient = law.state["plastic_strain"].copy(), expm(0.3999 * AXIAL)[None]
    stress, turn = law.stress(ALL, gradient).copy(), expm(np.cross(np.eye(3), [0.01, 0.02, 0]))
    law.commit(gradient)
    np.testing.assert_allclose(law.stress(ALL, turn @ gradient), turn @ stress @ turn.T, atol=0.01)
    law.commit(turn @ gradient)
    assert law.state["plastic_strain"] == strain


def test_its_tangent_in_reversed_flow_is_the_differenced_one():
    law = CombinedHardening(STEEL.with_back_stress(0.5, 100), 1)
    stretch(law, np.linspace(0, 0.4, 40))
    gradient = expm(0.394 * AXIAL)[None]
    differenced = MaterialLaw.moduli(law, ALL, gradient)
    assert law.stress(ALL, gradient)[0, 2, 2] < -200
    np.testing.assert_allclose(law.moduli(ALL, gradient), differenced, atol=1e-3 * np.abs(differenced).max())
