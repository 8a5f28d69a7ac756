"""What a search counts as an error."""

from dataclasses import replace

import numpy as np
import pytest

from hubshape.geometry.bore import Bore
from hubshape.geometry.profiles import NAMED_PROFILES
from hubshape.optimizer.residuals import Residuals
from hubshape.optimizer.targets import Target
from hubshape.postprocess.tracks import Track, track_names

ROUND = Bore.prismatic(None, 25, 17.6)
LOBED = Bore.prismatic(NAMED_PROFILES["U-2"], 25, 17.6)
WAVE = np.cos(2 * np.pi * ROUND.z / ROUND.length)


def error(residuals, tracks):
    return residuals.norm(tracks)(residuals(tracks))


def lobed(high, low, gap=0.0):
    """Pressures in MPa, and the high track's gap in mm."""
    z, even = LOBED.z, np.ones_like(LOBED.z)
    return {
        "high": Track(z, LOBED.radii[0], high * even, gap * even),
        "low": Track(z, LOBED.radii[1], low * even, 0 * even),
    }


@pytest.mark.parametrize("bore", [ROUND, LOBED], ids=["round", "lobed"])
def test_their_norm_is_the_rmse_where_the_joint_is_closed(bore):
    target = Target.from_edge_ratios(200, (1,))
    tracks = {name: Track(bore.z, bore.radii[0], 200 + 30 * WAVE, 0 * WAVE) for name in track_names(bore)}
    assert error(Residuals(target, gap_scale=0.05), tracks) == pytest.approx(target.rmse(tracks))


def test_a_peak_on_an_arc_counts_though_the_rmse_leaves_it_out():
    target = Target.from_edge_ratios(200, (1,))
    even = Track(ROUND.z, ROUND.radii[0], np.full(89, 200.0), np.zeros(89), 0.5)
    peaked = {"round": replace(even, pressure=np.where(np.arange(89) == 87, 410.0, 200.0))}
    assert target.rmse(peaked) == pytest.approx(0)
    assert error(Residuals(target, gap_scale=0.05), peaked) > target.allowed_rmse(peaked)


def test_a_floating_level_gains_nothing_by_sinking():
    residuals = Residuals(Target.from_edge_ratios(80, (1,)), gap_scale=0.05)
    full, sunk = (lobed(80 + 40 * WAVE, level * (1 + 0.1 * WAVE)) for level in (400, 40))
    assert residuals.target.rmse(sunk) < residuals.target.rmse(full)
    assert error(residuals, sunk) > error(residuals, full)


def test_a_floating_level_gains_nothing_above_what_the_hub_bears():
    residuals = Residuals(Target.from_edge_ratios(80, (1,)), gap_scale=0.05, highest_level=300)
    low, borne, past = (error(residuals, lobed(80 + 40 * WAVE, level)) for level in (400, 520, 900))
    assert low > borne == pytest.approx(past)


def test_a_gap_leads_the_search_but_is_no_error_of_the_pressure():
    residuals = Residuals(Target.from_edge_ratios(80, (1,)), gap_scale=0.05)
    touching, gaping = lobed(10, 400), lobed(10, 400, gap=0.05)
    assert error(residuals, gaping) > 1.5 * error(residuals, touching)
    assert residuals.of_pressure(gaping) == error(residuals, touching)
