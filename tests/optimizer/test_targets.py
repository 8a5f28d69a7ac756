import numpy as np
import pytest

from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.optimizer.targets import Target
from hubshape.postprocess.tracks import Track

Z = np.linspace(0, 10, 89)
WAVE = (Z - 5) / (Z - 5).std()
"""Its mean is 0 and its RMS 1."""


def tracks(**pressures):
    return {name: Track(Z, 0 * Z + 12, 0 * Z + p, 0 * Z) for name, p in pressures.items()}


def test_edge_ratio_sets_a_parabola_with_the_given_mean():
    wanted = Target.from_edge_ratios(70, (2,)).pressures(tracks(round=1))["round"]
    assert wanted[[0, 22, 44, 88]] == pytest.approx([120, 75, 60, 60])
    assert np.trapezoid(wanted, Z) / 10 == pytest.approx(70, rel=1e-4)


def test_the_low_target_floats_and_the_flank_lies_midway():
    wanted = Target.from_edge_ratios(80, (1, 0.75)).pressures(tracks(high=30, low=600, flank=200))
    assert wanted["high"] == pytest.approx(80)
    assert np.trapezoid(wanted["low"], Z) / 10 == pytest.approx(600)
    assert wanted["low"][0] / wanted["low"][-1] == pytest.approx(0.75)
    assert np.trapezoid(wanted["flank"], Z) / 10 == pytest.approx(340)


def test_an_open_low_track_is_an_error_not_a_perfect_fit():
    target = Target.from_edge_ratios(80, (1,))
    assert target.rmse(tracks(high=70, low=600)) == pytest.approx(10)
    assert target.rmse(tracks(high=70, low=0)) == pytest.approx(90)


# The rule: an RMSE within 10 % of the tracks' summed means, and the mean that was asked for within 5 %.
@pytest.mark.parametrize(
    ("high", "low", "met"),
    [
        (83.9, 600, True),
        (84.1, 600, False),
        (76.1, 600, True),
        (75.9, 600, False),
        (80, 50, True),
        (80, 600 + 67 * WAVE, True),
        (80, 600 + 69 * WAVE, False),
        (80 + 30 * WAVE, 600 + 37 * WAVE, True),
        (80 + 30 * WAVE, 600 + 39 * WAVE, False),
        (80, 0, False),
        (0, 0, False),
    ],
)
def test_a_lobed_target_is_met_by_the_summed_errors_and_the_high_tracks_mean(high, low, met):
    assert Target.from_edge_ratios(80, (1, 1)).is_met(tracks(high=high, low=low)) == met


def test_a_round_target_is_met_within_a_tenth_of_its_mean():
    target = Target.from_edge_ratios(250, (1,))
    assert target.shortfall(tracks(round=250 + 20 * WAVE)) == pytest.approx(20 / 25)
    assert target.shortfall(tracks(round=240)) == pytest.approx(10 / 12.5)
    assert not target.is_met(tracks(round=250 + 26 * WAVE))


def test_the_arcs_of_the_edges_count_in_no_mean_and_no_error():
    pressure = np.where((Z < 0.5) | (Z > 9.5), 900.0, 250.0)
    rounded = {"round": Track(Z, 0 * Z + 12, pressure, 0 * Z, edge_radius=0.5)}
    target = Target.from_edge_ratios(250, (1,))
    assert (rounded["round"].mean, target.rmse(rounded)) == pytest.approx((250, 0))
    assert target.is_met(rounded) and not target.is_met(tracks(round=pressure))


def test_a_table_is_linear_between_its_rows():
    target = Target.from_table([0, 5, 10], [[100, 50, 50], [1, 2, 3]])
    wanted = target.pressures(tracks(high=1, low=400))
    assert wanted["high"][[0, 22, 88]] == pytest.approx([100, 75, 50])
    assert wanted["low"] == pytest.approx(200 + 40 * Z)
    assert target.pressure == pytest.approx(62.5)


@pytest.mark.parametrize(
    ("build", "arguments", "message"),
    [
        (Target.from_edge_ratios, (0, (1,)), "positive"),
        (Target.from_edge_ratios, (np.nan, (1,)), "positive"),
        (Target.from_edge_ratios, (80, (-1,)), "positive"),
        (Target.from_edge_ratios, (80, ()), "one or two"),
        (Target.from_edge_ratios, (80, (1, 1)), "round bore"),
        (Target.from_table, ([0, 10], [5, 0]), "at z = 10"),
        (Target.from_table, ([10, 0], [5, 5]), "rise"),
        (Target.from_table, ([0, 10], [5, 5, 5]), "each with z"),
        (Target.from_table, ([0, 1], [5, 5]), "hub from 0 to 10"),
    ],
)
def test_bad_targets_are_refused(build, arguments, message):
    with pytest.raises(InputError, match=message):
        build(*arguments).check(Bore.prismatic(None, 25, 10))
