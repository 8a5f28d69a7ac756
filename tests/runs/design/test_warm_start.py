"""A shaped bore as the start of another joint."""

import numpy as np

from hubshape.case.resolved.case import load_case
from hubshape.case.resolved.search_space import search_space
from hubshape.runs.design.warm_start import Origin, best_origin, warm_started


def test_a_bore_that_lay_against_its_blank_is_carried_over_to_a_wider_blank(tmp_path):
    old, new = (load_case("round-250", {"shaft.blank_diameter": blank}) for blank in (22.0, 23.0))
    guess = search_space(old).guess
    waist = (guess.bore.radii.min() - 10.9) * np.sin(np.pi * guess.bore.z / guess.bore.length) ** 2
    shaped = guess._replace(bore=guess.bore.with_radii(guess.bore.radii - 1.6 * waist))
    radii = warm_started(new, old, shaped, tmp_path / "start.csv").bore.radii[0]
    assert 11.5 < radii.min() < 11.55
    assert radii[0] - radii[len(radii) // 2] > 0.5, "it keeps the waist"


def test_a_bore_that_is_far_from_its_target_is_a_start_only_for_the_same_proportions():
    near, far, later = (
        Origin(np.array([length, 1.0]), None, None, is_near)
        for length, is_near in [(0.0, True), (0.5, False), (0.501, False)]
    )
    assert best_origin([near, far, later], np.array([0.5, 1.0])) is later
    assert best_origin([near, far, later], np.array([0.45, 1.0])) is near
    assert best_origin([far, later], np.array([0.45, 1.0])) is None
