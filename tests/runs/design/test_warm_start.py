"""A shaped bore as the start of another joint."""

import numpy as np

from hubshape.case.resolved.case import load_case
from hubshape.case.resolved.search_space import search_space
from hubshape.runs.design.warm_start import warm_started


def test_a_bore_that_lay_against_its_blank_is_carried_over_to_a_wider_blank(tmp_path):
    old, new = (load_case("round-250", {"shaft.blank_diameter": blank}) for blank in (22.0, 23.0))
    guess = search_space(old).guess
    waist = (guess.bore.radii.min() - 10.9) * np.sin(np.pi * guess.bore.z / guess.bore.length) ** 2
    shaped = guess._replace(bore=guess.bore.with_radii(guess.bore.radii - 1.6 * waist))
    radii = warm_started(new, old, shaped, tmp_path / "start.csv").bore.radii[0]
    assert 11.5 < radii.min() < 11.55
    assert radii[0] - radii[len(radii) // 2] > 0.5, "it keeps the waist"
