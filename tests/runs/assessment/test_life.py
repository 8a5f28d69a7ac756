"""Life and damage, from a known rating."""

from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks import finite_life
from hubshape.case.resolved.case import load_case
from hubshape.geometry.errors import InputError
from hubshape.runs.assessment.life import KNEE, SLOPE, with_life
from hubshape.runs.assessment.rating import load_rating
from hubshape.runs.store.assessment_records import AssessmentSummary


def lived(torque, limits=(), status="holds", **load):
    """The seat cracks at 500 N·m, and a new joint yields at 800."""
    case = load_case(
        "A-4", {"load.torque": [0, torque]} | {f"load.{key}": each for key, each in load.items()}
    )
    factors = {mode: limit / torque for mode, limit in ({"shaft": 500, "yield": 800} | dict(limits)).items()}
    rest = dict.fromkeys(["limit_torque", "preset", "hub_yield_strength", "capacity", "seconds"])
    summary = AssessmentSummary(
        status="slips", cycle=None, torque=(0, torque), load=case.settings.load, warnings=[], **rest
    )
    cycle = object() if status == "holds" else None
    return with_life(replace(summary, status=status, cycle=cycle, rating=load_rating(factors, case)))


def test_slope_and_knee_are_those_of_the_tests():
    assert finite_life.fit()[:2] == pytest.approx((SLOPE, KNEE), rel=0.01)


def test_life_ends_at_the_first_crack_wherever_it_is():
    assert lived(490).life is None and lived(490).damage is None
    assert lived(550).life == lived(550, {"shaft": 700, "neck": 500}).life == pytest.approx(KNEE / 1.1**SLOPE)
    assert not lived(550).warnings and "1.30 times the fatigue limit" in lived(650).warnings[0]
    assert lived(900, status="yields").life == lived(100, {"hub": 0}).life == 0


def test_damage_is_the_sum_of_the_shares_of_life():
    assert lived(300, spectrum=[[550, 1e5]]).damage == pytest.approx(1e5 / lived(550).life)
    levels = [[250, 1e8], [550, 1e5], [790, 0]]
    assert lived(300, spectrum=levels, damage_rule="original").damage == pytest.approx(1e5 / lived(550).life)
    assert lived(300, spectrum=levels).damage == pytest.approx((1e5 * 1.1**SLOPE + 1e8 * 0.5**SLOPE) / KNEE)
    assert lived(300, spectrum=[[499, 1e9]]).damage == 0
    assert "a crack is expected" in lived(300, spectrum=[[550, 1e7]]).warnings[0]


def test_a_spectrum_under_which_the_joint_yields_has_no_sum():
    found = lived(300, spectrum=[[810, 1], [300, 1e6]])
    assert found.damage is None and "yield sets in at 800" in found.warnings[0]


def test_a_spectrum_may_be_a_table_beside_the_case(tmp_path):
    Path(tmp_path, "levels.csv").write_text("torque [kNm],cycles\n0.6,1000\n0.4,1e6\n", "utf-8")
    Path(tmp_path, "case.toml").write_text('[load]\nspectrum = "levels.csv"', "utf-8")
    assert load_case(tmp_path / "case.toml").settings.load.spectrum == [[600, 1000], [400, 1e6]]
    Path(tmp_path, "levels.csv").write_text("torque amplitude,cycles\n300,1000\n200,1e6\n", "utf-8")
    with pytest.raises(InputError, match="largest torque"):
        load_case(tmp_path / "case.toml")


@pytest.mark.parametrize("levels", [[[1e6, 600]], [[600, 0]], [[600, -1]], [600, 1000], []])
def test_a_wrong_spectrum_is_refused(levels):
    with pytest.raises(InputError, match="load.spectrum"):
        load_case("A-4", {"load.spectrum": levels})
