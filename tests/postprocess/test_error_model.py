"""The models of a workshop's scatter, on responses that are known."""

import numpy as np
import pytest
from scipy.stats import norm

from hubshape.postprocess.production import Change, ErrorModel
from hubshape.postprocess.sensitivity import lower_tail

ALONG, ACROSS = np.array([[100.0, 100.0]]), np.array([[10.0, -10.0]])
RATES = {"stroke": Change(ALONG, 0.5), "bore_diameter": Change(ACROSS - 2 * ALONG, -1.0)}


def test_force_and_pairing_undo_the_part_of_an_error_that_acts_like_a_stroke():
    model = ErrorModel(RATES, np.ones(2))
    offsets = {"bore_diameter": np.array([0.1]), "blank_length": np.array([0.3]), "force": np.array([0.01])}
    sizes = ["bore_diameter", "blank_length"]
    assert model.pairing(sizes) == pytest.approx({"bore_diameter": 2, "blank_length": -1})
    for way, stroke in {"stroke": 0.1, "force": 0.02, "paired": 0}.items():
        assert model.changes(way, offsets, sizes)[0] == pytest.approx(0.1 * ACROSS + stroke * ALONG)


def test_whole_joinings_bend_the_effect_of_every_error_that_overfills():
    model = ErrorModel(RATES, np.ones(2), {"stroke": {-0.2: Change(-0.05 * ALONG, -0.1)}})
    found = model.changes("stroke", {"bore_diameter": np.array([0.1, -0.1])})
    assert found[0] == pytest.approx(0.1 * ACROSS - 0.05 * ALONG)
    assert found[1] == pytest.approx(0.2 * ALONG - 0.1 * ACROSS)


def test_the_interval_of_a_tail_holds_the_truth_in_most_samples():
    random = np.random.default_rng(1)
    population, spread, tails = random.normal(size=(2000, 2)), np.hypot(0.2, 0.05), []
    for _ in range(20):
        inputs = random.normal(size=(16, 2))
        safety = 1.2 + 0.2 * inputs[:, 0] + 0.05 * random.normal(size=16)
        tails.append(lower_tail(inputs, np.column_stack([safety, 3 + inputs[:, 1] / 10]), population))
    truth = norm.cdf(-0.2 / spread)
    assert sum(tail.interval[0] < truth < tail.interval[1] for tail in tails) >= 17
    assert np.mean([tail.below_one for tail in tails]) == pytest.approx(truth, abs=0.02)
    assert np.mean([tail.p5 for tail in tails]) == pytest.approx(1.2 + norm.ppf(0.05) * spread, abs=0.02)
