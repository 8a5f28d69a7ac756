"""Sections of one's own: tables, P3G, and the H profiles."""

import numpy as np
import pytest

import hubshape
from hubshape.case.resolved.case import load_case
from hubshape.case.resolved.sources import table_warnings

PHI = np.linspace(0, 2 * np.pi, 720, endpoint=False)
U2 = hubshape.profile("U-2").bore


def table(folder, points, digits=5):
    path = folder / "section.csv"
    np.savetxt(
        path, np.column_stack([points.real, points.imag]), f"%.{digits}f", ",", header="x,y", comments=""
    )
    return {"bore.section": str(path)}


def outline(phi=PHI):
    return U2.radius(phi, 0) * np.exp(1j * phi)


@pytest.mark.parametrize(
    ("points", "digits", "note"),
    [
        (outline(), 6, None),
        (np.append(outline(), outline()[0])[::-1], 3, None),
        (outline(PHI + 0.1 * np.sin(PHI)), 6, None),
        (outline() * np.exp(0.3j), 6, "turned by -17.2°"),
        (outline() + 3 - 2j, 6, "put on the axis"),
    ],
)
def test_a_table_of_a_profile_is_that_profile(tmp_path, points, digits, note):
    case = load_case("U-2", table(tmp_path, points, digits))
    assert case.bore.lobes == 6
    np.testing.assert_allclose(case.bore.radius(PHI, 3), U2.radius(PHI, 3), atol=max(10.0**-digits, 2e-4))
    assert [note in text for text in table_warnings(case)] == [True] * bool(note)


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (outline() * (1 + 0.02 * np.sin(12 * PHI)), r"line \d+: this point lies .* mirror-symmetric"),
        (outline() * (1 + 0.02 * np.cos(2 * PHI)), "6 equal"),
        (outline()[[*range(99), 100, 99, *range(101, 720)]], "line 102: the curve turns back"),
        (outline()[:500], "line 501: the curve has a gap"),
        (12.5 * np.exp(1j * PHI), "is a circle"),
        (outline()[::24], "6 lobes need 36"),
        (outline() / 1000, "looks like m"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, points, cause):
    with pytest.raises(hubshape.InputError, match=f"section.csv.*{cause}"):
        load_case("U-2", table(tmp_path, points))


def test_a_run_folder_gives_the_section_back(stand_in, tmp_path):
    keys = table(tmp_path, outline()) | {"optimizer.max_simulations": 2}
    result = hubshape.optimize("trochoid-80", out="run", overrides=keys)
    (tmp_path / "section.csv").unlink()
    assert load_case("run/best.toml").bore.profile == result.state.bore.profile
    assert hubshape.optimize("run/case.toml", out="run").summary["rmse"] == result.summary["rmse"]
    assert stand_in.runs == 2


@pytest.mark.parametrize("eccentricity", [1.4, 0.07])
def test_p3g_has_a_constant_width_and_the_standards_area(eccentricity):
    found = hubshape.profile("P3G", overrides={"bore.diameter": 40, "bore.eccentricity": eccentricity})
    phi = np.linspace(0, 2 * np.pi, 7201)
    points = found.bore.radius(phi, 0) * np.exp(1j * phi)
    np.testing.assert_allclose(
        [np.ptp((points * np.exp(1j * turn)).real) for turn in (0, 0.2, 0.7)], 40, atol=1e-4
    )
    # DIN 32711: A = π d²/4 − 4 π e².
    assert found.summary["area"] == pytest.approx(np.pi * (400 - 4 * 1.4**2))


@pytest.mark.parametrize("name", ["H6-26x24", "DIN 3689 - H6 - 26 × 24 × 0,5"])
def test_an_h_profile_is_the_simple_hypotrochoid_of_its_designation(name):
    bore, t = hubshape.profile(name).bore, np.linspace(0, 1, 9)
    points = 12.5 * np.exp(1j * t) + 0.5 * np.exp(-5j * t)
    np.testing.assert_allclose(bore.radius(np.angle(points), 0), np.abs(points))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"bore.profile": "H6-24x26"}, "the outer diameter, then the inner"),
        ({"bore.profile": "H6-42x38"}, "means bore.diameter = 40"),
        ({"bore.profile": "P3G", "bore.eccentricity": 2.0}, "below 1/16"),
        ({"bore.profile": "P3G", "bore.lobes": 4}, "3 lobes"),
    ],
)
def test_a_profile_that_cannot_be_is_refused(keys, cause):
    with pytest.raises(hubshape.InputError, match=cause):
        load_case("U-2", keys)


def test_a_section_that_no_lathe_can_turn_is_warned_of(tmp_path):
    steep = (12.5 + 1.2 * np.cos(8 * PHI)) * np.exp(1j * PHI)
    assert "lathe" in hubshape.profile("U-2", overrides=table(tmp_path, steep)).summary["warnings"][0]
