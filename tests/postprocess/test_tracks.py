import numpy as np
import pytest

from hubshape.fem.errors import SolverError
from hubshape.fem.results import BoreFields
from hubshape.geometry.bore import Bore
from hubshape.geometry.profiles import NAMED_PROFILES
from hubshape.postprocess.tracks import Track, read_tracks, rmse

Z = np.linspace(0, 8, 5)
ROUND = Bore.prismatic(None, 25, 8)
LOBED = Bore.prismatic(NAMED_PROFILES["U-2"], 25, 8)


def fields(degrees, pressures):
    pressure = np.outer(pressures, 1 + Z)
    return BoreFields(np.radians(degrees), Z, pressure, pressure / 1000)


def test_strips_are_averaged_exactly_where_they_end_between_lines():
    # A tent that rises by 10 per degree to 10 degrees, and falls by 5 per degree from there.
    tracks = read_tracks(LOBED.with_flank_contour(), fields([0, 10, 30], [0, 100, 0]))
    expected = {"high": 37.5, "low": 18.75, "flank": (2.5 * 87.5 + 12.5 * 68.75) / 15}
    assert list(tracks) == list(expected)
    for name, mean in expected.items():
        assert tracks[name].pressure == pytest.approx(mean * (1 + Z))
        assert tracks[name].gap == pytest.approx(mean * (1 + Z) / 1000)
    assert tracks["low"].radius == pytest.approx(np.full(5, 11.7))


@pytest.mark.parametrize("lines", [5, 9, 13, 21])
def test_pressure_outside_a_strip_is_no_contact(lines):
    degrees = np.linspace(0, 30, lines)
    tracks = read_tracks(LOBED, fields(degrees, 500.0 * (abs(degrees - 15) < 7.4)))
    assert {name: track.contact_fraction for name, track in tracks.items()} == {"high": 0, "low": 0}


def test_a_round_bore_averages_all_its_lines():
    assert read_tracks(ROUND, fields([0], [7]))["round"].pressure == pytest.approx(7 * (1 + Z))
    assert read_tracks(ROUND, fields([0, 5, 20], [0, 8, 8]))["round"].pressure == pytest.approx(7 * (1 + Z))


def test_a_field_that_is_not_finite_is_a_failed_solve():
    with pytest.raises(SolverError):
        read_tracks(ROUND, fields([0], [np.nan]))


def test_mean_contact_fraction_and_rmse():
    track = Track(Z, Z, np.array([0, 0, 10, 10, 10.0]), 0 * Z)
    assert (track.mean, track.contact_fraction) == pytest.approx((6.25, 0.625))
    targets = {"high": track.pressure + 3, "low": track.pressure - [0, 0, 0, 5, 10]}
    assert rmse({"high": track, "low": track}, targets) == pytest.approx(3 + 5)
