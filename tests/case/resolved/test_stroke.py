import shutil

import pytest

import hubshape
from hubshape.case.resolved.case import load_case

CONTOUR = {"bore.contour": "run/contour.csv"}


@pytest.fixture
def stroke(stand_in):
    keys = {"optimizer.strategy": "published-1", "optimizer.max_simulations": 3}
    return hubshape.optimize("round-250", out="run", overrides=keys).summary["stroke"]


def test_the_contour_of_a_run_keeps_its_stroke(stroke, tmp_path):
    (tmp_path / "mine.toml").write_text('bore.contour = "run/contour.csv"')
    for case, overrides in (("round-250", CONTOUR), ("mine.toml", None)):
        summary = hubshape.simulate(case, overrides=overrides).summary
        assert summary["stroke"] == stroke
        assert "the stroke is kept from the run in" in summary["warnings"][0]
    assert load_case(hubshape.init("mine.toml", "copy.toml")).setup.stroke == stroke
    assert load_case("run/best.toml").warnings == ()


def test_another_stroke_is_named_beside_that_of_the_run(stroke):
    for keys in ({"shaft.blank_diameter": 21.5}, {"joining.stroke": 6.0}, {"joining.volume_ratio": 1.4}):
        case = load_case("round-250", CONTOUR | keys)
        (warning,) = case.warnings
        assert case.setup.stroke != stroke
        assert f"{stroke:.3f} mm" in warning and f"{case.setup.stroke:.3f} mm" in warning


def test_a_stroke_that_is_computed_for_a_copied_contour_is_named(stroke):
    copy = {"bore.contour": shutil.copy("run/contour.csv", "contour.csv")}
    assert (
        "is computed from the volume"
        in hubshape.export("round-250", out="a.csv", overrides=copy).summary["warnings"][0]
    )
    assert load_case("round-250", copy | {"joining.stroke": stroke}).warnings == ()
