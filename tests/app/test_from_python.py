"""A case as a dict, tables as arrays, and residuals or a solver of one's own."""

from pathlib import Path

import numpy as np
import pytest

import hubshape

pytestmark = pytest.mark.usefixtures("stand_in")
Z, P = np.array([0, 8.8, 17.6]), np.array([100.0, 150, 120])


@pytest.mark.parametrize(
    "table", [{"z": Z, "p": P}, (Z, P), [Z, P], np.column_stack([Z, P]), {"p [kPa]": 1000 * P, "z": Z}]
)
def test_a_table_may_be_columns_or_rows(table):
    case = {"target": {"table": table}, "optimizer.max_simulations": np.int64(1)}
    wanted = hubshape.optimize(case).summary["tracks"]["round"]["target"]
    assert wanted[::44] == pytest.approx(P)


def test_each_dict_finds_its_own_folder_again_and_leaves_a_whole_case(stand_in):
    first, other, again = (hubshape.simulate({"hub": {"length": length}}).folder for length in (15, 16, 15))
    assert first == again != other and stand_in.runs == 2
    assert hubshape.profile(first / "case.toml").bore.length == 15


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ({"hub": {"lenght": 15}}, "did you mean hub.length"),
        ({"target": {"table": (Z, P[:2])}}, "columns of numbers that have one length"),
        ({"target": {"table": (Z, -P)}}, "^target.table, line 2: p is -150"),
    ],
)
def test_a_fault_in_a_dict_is_named_by_its_key(case, words):
    with pytest.raises(hubshape.InputError, match=words):
        hubshape.optimize(case)


def springs(face):
    """A bed of springs under a force of 2400 N/mm, which is stiffer toward greater x."""
    stiffness = 1e4 * (1 + face.x / 50)
    sinking = (2400 + np.trapezoid(stiffness * face.relief, face.x)) / np.trapezoid(stiffness, face.x)
    return {"x": face.x, "pressure": (stiffness * (sinking - face.relief)).clip(min=0)}


def test_a_solver_of_one_s_own_needs_only_a_span_and_a_target():
    case = {"contact": {"model": "plane-strain", "span": [-12, 12]}, "target": {"pressure": 100}}
    result = hubshape.optimize(case, solver=springs)
    track = result.tracks["contact"]
    assert result.summary["status"] == "converged" and track.x[[0, -1]].tolist() == [-12, 12]
    sinking = 100 / (1e4 * (1 + track.x / 50))
    # The search aims at 1 % of the pressure, and so of the springs' travel.
    assert np.std(track.relief + sinking) < 0.01 * sinking.mean()


def test_residuals_of_one_s_own_take_the_place_of_the_target(stand_in):
    def ramp(bore, tracks):
        assert bore.radii[0] == pytest.approx(tracks["round"].radius)
        return tracks["round"].pressure / (60 + 5 * tracks["round"].z) - 1

    result = hubshape.optimize("round-250", out="run", residuals=ramp)
    summary, runs = result.summary, stand_in.runs
    assert summary["status"] == "converged" and "target" not in summary["tracks"]["round"]
    assert summary["rmse"] == pytest.approx(np.sqrt(np.mean(ramp(result.state.bore, result.tracks) ** 2)))
    assert summary["rmse"] < 0.1 * summary["initial_rmse"]
    assert (
        hubshape.optimize("round-250", out="run", residuals=ramp).summary == summary and stand_in.runs == runs
    )
    hubshape.report("run")
    assert f"{summary['verified']['rmse']:.3g} (your residuals)" in Path("run/report.html").read_text("utf-8")
    with pytest.raises(hubshape.InputError, match="optimizer.residuals"):
        hubshape.optimize("round-250", out="run")
    with pytest.raises(hubshape.InputError, match="must be finite"):
        hubshape.optimize("round-250", out="other", residuals=lambda bore, tracks: [np.nan])


def test_residuals_may_ask_for_the_contour_itself():
    def half_way(face, tracks):
        return np.append(tracks["contact"].pressure - 100, 1e4 * (face.relief[-1] - face.relief[0] - 0.005))

    case = {"contact": {"model": "plane-strain", "span": [-12, 12], "force": 2400}}
    relief = hubshape.optimize(case, solver=springs, residuals=half_way).tracks["contact"].relief
    assert relief[-1] - relief[0] == pytest.approx(0.005, rel=0.05)
