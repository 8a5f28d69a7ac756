"""The estimate of a finer mesh, on two made-up meshes whose difference is known."""

import numpy as np
import pytest

from hubshape.optimizer.difference import BothMeshes, on_finer_mesh
from hubshape.postprocess.tracks import Track

Z = np.linspace(0, 17.6, 89)
WAVE, LEFT, RIGHT = np.sin(2 * np.pi * Z / 3), Z < 4, Z > 13.6


def meshes(left, right, level=0):
    """The finer has a bias. It answers to a wave three times as much on the left, and alike on the right."""
    waves = left * WAVE * LEFT, right * WAVE * RIGHT
    pressures = 300 + waves[0] + waves[1], 320 + 3 * waves[0] + waves[1]
    return BothMeshes(*({"round": Track(Z, np.full(89, 12.5), p, 0 * Z)} for p in pressures), level)


def error(bore, checks):
    return on_finer_mesh(bore.coarse, checks)["round"].error(bore.finer["round"].pressure)


def test_the_last_check_is_met_exactly():
    checks = [meshes(40, 0), meshes(-30, 20)]
    assert error(checks[-1], checks) == pytest.approx(0, abs=1e-9)


def test_two_checks_teach_each_end_its_own_answer():
    checks, between = [meshes(40, 40), meshes(-40, -40)], meshes(0, 30)
    assert error(between, checks) < error(between, checks[1:]) / 10


def test_the_checks_of_a_middle_mesh_teach_the_first_round_on_the_finest():
    finest, new = meshes(-20, 0, level=1), meshes(10, 10)
    assert error(new, [meshes(40, 40), meshes(-40, -40), finest]) < error(new, [finest]) / 10
