"""A press that stops by force, against the same press that stops by stroke."""

from dataclasses import replace

import numpy as np
import pytest

import hubshape
from hubshape.case.resolved.case import load_case
from hubshape.fem.forming.force_stop import joining_model
from hubshape.fem.results import TWIN_SIZE

pytestmark = pytest.mark.usefixtures("coarse_presets")


def joined(setup, bore):
    return joining_model(setup, bore).run(bore)


def test_the_force_of_a_stroke_gives_that_stroke(tmp_path):
    stroke = hubshape.simulate("A-cylinder", out=tmp_path / "stroke").summary
    keys = {"joining.force": stroke["punch_force"]}
    force = hubshape.simulate("A-cylinder", out=tmp_path / "force", overrides=keys).summary
    assert force["punch_force"] == pytest.approx(stroke["punch_force"], rel=1e-4)
    assert force["stroke"] == pytest.approx(stroke["stroke"], abs=0.01)
    assert force["mean_pressure"] == pytest.approx(stroke["mean_pressure"], rel=0.02)
    hubshape.export(tmp_path / "force", out=tmp_path / "deck.inp")
    assert f"{force['stroke']:.5f}"[:-1] in (tmp_path / "deck.inp").read_text("utf-8")


def test_force_forgives_a_narrow_bore_and_its_twins_keep_the_force():
    case = load_case("A-cylinder")
    setup, bore = case.setup, case.bore
    nominal, narrow = joined(setup, bore), bore.with_radii(bore.radii - 0.025)
    forced = replace(setup, force=nominal.pressing.punch_force[-1])
    by_stroke, by_force = (
        joined(each, narrow).mean_pressure - nominal.mean_pressure for each in (setup, forced)
    )
    assert abs(by_force) < by_stroke / 4
    twin, harder = (
        bore.with_radii(bore.radii - TWIN_SIZE),
        replace(forced, force=forced.force * (1 + TWIN_SIZE)),
    )
    base, *twins = joining_model(forced, bore).replay(bore, [twin], [harder])
    narrower, pushed = (np.mean(each.pressure - base.pressure) / TWIN_SIZE for each in twins)
    assert abs(0.025 * narrower) < by_stroke / 4
    less, more = (joined(replace(forced, force=share * forced.force), bore) for share in (0.97, 1.03))
    assert 0.06 * pushed == pytest.approx(np.mean(more.contact.pressure - less.contact.pressure), rel=0.3)


def test_a_force_that_the_blank_cannot_bear_is_named():
    case = load_case("A-cylinder", {"joining.force": 1e7})
    with pytest.raises(hubshape.SolverError, match="joining.force is not reached"):
        joined(case.setup, case.bore)


def test_each_way_to_stop_takes_the_place_of_the_other(tmp_path):
    forced = load_case("round-250", {"joining.force": 6e5})
    assert forced.settings.joining.stroke is None and "joining.stroke" not in forced.ranges
    assert load_case("A-250", {"joining.force": 6e5}).settings.joining.stroke is None
    (file := tmp_path / "case.toml").write_text("joining.force = 6e5", "utf-8")
    assert load_case(file, {"joining.stroke": 7}).setup.force is None
    for keys, message in (
        ({"joining.stroke": 7}, "only one of them"),
        ({"joining.force": 600}, "check its unit"),
    ):
        with pytest.raises(hubshape.InputError, match=message):
            load_case(file, {"joining.force": 6e5} | keys)
