"""The objective "surface", on a bed of springs."""

from pathlib import Path

import numpy as np
import pytest

import hubshape
from hubshape.case.resolved.case import load_case
from hubshape.geometry.properties import section_properties

PHI, Z = np.linspace(0, np.pi / 6, 25)[:, None], np.linspace(0, 17.6, 89)
SURFACE = {"optimizer.objective": "surface", "optimizer.max_simulations": 8}


@pytest.fixture(autouse=True)
def _few_harmonics(monkeypatch):
    """As many as the springs have."""
    monkeypatch.setattr("hubshape.case.resolved.search_space._SURFACE_HARMONICS", 4)


def springs(bore, steepening=0.0):
    depth = 0.8 * np.sin(np.pi * (0.2 + 0.65 * Z / 17.6))
    shaft = 12.6 + depth * (
        np.cos(6 * PHI) + 0.06 * np.cos(12 * PHI) + steepening * (np.cos(18 * PHI) - np.cos(6 * PHI))
    )
    overlap = shaft - bore.radius(PHI, Z)
    return {"pressure": 2000 * overlap.clip(min=0), "gap": (-overlap).clip(min=0)}


def test_contours_on_the_flank_describe_any_cosine_series():
    given = hubshape.profile("U-2").bore
    bore, phi = given.with_flank_contour(15), np.linspace(0, 1, 400)
    np.testing.assert_allclose(bore.radius(phi, 2), given.radius(phi, 2), atol=1e-12)
    phases = np.linspace(0, np.pi, 17)[[0, -1, *range(1, 16)]]
    waved = bore.with_radii(bore.radii + 0.01 * (np.cos(5 * phases) - np.cos(phases))[:, None])
    np.testing.assert_allclose(
        waved.radius(phi, 2) - bore.radius(phi, 2), 0.01 * (np.cos(30 * phi) - np.cos(6 * phi)), atol=1e-12
    )
    half = waved.half_lobes(np.array([2.0]), 2001)
    np.testing.assert_allclose(np.gradient(half.radius[0], half.phi[0])[1:-1], half.slope[0, 1:-1], atol=1e-3)
    np.testing.assert_allclose(np.gradient(half.slope[0], half.phi[0])[1:-1], half.bend[0, 1:-1], atol=0.02)


def test_a_table_is_the_target_of_the_whole_bore_which_is_exported(drawing_stand_in):
    rows = [f"{phi},{z},{200 + 4 * phi + 3 * z}" for phi in (0, 10, 30) for z in (17.6, 0)]
    Path("p.csv").write_text("phi [deg],z,p\n" + "\n".join(rows))
    keys = SURFACE | {"target.table": "p.csv", "optimizer.max_simulations": 10}
    result = hubshape.optimize("trochoid-80", out="run", overrides=keys, solver=springs)
    # The track "flank-8" lies at 15°.
    middle = result.summary["tracks"]["flank-8"]
    np.testing.assert_allclose(middle["target"], 200 + 4 * 15 + 3 * np.array(middle["z"]))
    misses = [
        np.sqrt(np.mean((springs(step.bore)["pressure"] - (200 + 4 * np.degrees(PHI) + 3 * Z))[:, 3:-3] ** 2))
        for step in result.history
    ]
    assert misses == pytest.approx([step.rmse for step in result.history], rel=0.05)
    assert min(misses) < min(misses[0], misses[1] / 2)
    np.testing.assert_array_equal(load_case("run/best.toml").bore.radii, result.state.bore.radii)
    assert hubshape.export("run", out="hub.step").file.stat().st_size > 1e5


def test_the_bore_keeps_its_bounds_where_the_target_asks_for_more(stand_in):
    keys = SURFACE | {"optimizer.min_curvature_radius": 2.5, "optimizer.max_simulations": 6}
    result = hubshape.optimize("trochoid-80", overrides=keys, solver=lambda bore: springs(bore, 0.35))
    found = [section_properties(step.bore) for step in result.history[1:]]
    assert 27.5 < max(each["flank_angle"] for each in found) <= 28
    assert 2.5 <= min(each["min_curvature_radius"] for each in found) < 2.7
    assert all(0.98 * 0.064 < each["max_eccentricity"] < 1.002 * 0.064 for each in found)
    assert any("does not go by target.pressure" in text for text in result.summary["warnings"])


def test_a_target_between_the_tracks_has_their_own_at_its_ends(stand_in):
    keys = SURFACE | {"target.surface": "tracks", "optimizer.max_simulations": 1}
    tracks = hubshape.optimize("trochoid-80", overrides=keys, solver=springs).summary["tracks"]
    high, middle, low = (np.array(tracks[name]["target"]) for name in ("high", "flank-8", "low"))
    assert (high.mean(), low[0] / low[-1]) == pytest.approx((80, 0.75))
    np.testing.assert_allclose(middle, (high + low) / 2)


@pytest.mark.parametrize(
    ("keys", "rows", "cause"),
    [
        ({}, "0,0,9\n0,17.6,9\n30,0,9\n30,17.6,9", "needs a lobed bore and optimizer.objective"),
        (SURFACE, "0,0,9\n0,17.6,9\n30,0,9", "no row for phi = 30 and z = 17.6"),
        (SURFACE, "0,0,9\n0,17.6,9\n0.52,0,9\n0.52,17.6,9", "line 4: phi runs from 0 to 0.52"),
        (SURFACE, "0,0,9\n0,17.6,9\n30,0,9\n30,17.6,9\n30,0,8", "line 6: .* a second time"),
        (SURFACE, "0,0,9\n0,17.6,0\n30,0,9\n30,17.6,9", "line 3: p is 0"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, keys, rows, cause):
    (tmp_path / "p.csv").write_text("phi,z,p\n" + rows)
    with pytest.raises(hubshape.InputError, match=cause):
        load_case("trochoid-80", keys | {"target.table": str(tmp_path / "p.csv")})
