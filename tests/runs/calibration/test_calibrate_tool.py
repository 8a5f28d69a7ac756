"""Calibration: the fit on models whose answer is known, and its readings on a real joining."""

import dataclasses
import json
import tomllib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import hubshape
from hubshape.cli import main
from hubshape.fem.errors import SolverError
from hubshape.fem.forming.joining import Joining
from hubshape.runs.calibration.file import Measurement, load_calibration
from hubshape.runs.calibration.fit import fit, indistinguishable
from hubshape.runs.calibration.readings import predict, read_state
from hubshape.runs.case.case import load_case

FILE = """
[fit."tool.free_length_below"]
bounds = [1, 7]
start = 2
[fit.tool.free_length_above]
bounds = [1, 5]
start = 4

[[joint]]
case = "A-cylinder"
measurement = [{ quantity = "mean_pressure", value = 300, uncertainty = 2 }]
[[joint]]
name = "long stroke"
case = "A-cylinder"
set = { joining.stroke = 8.2 }
measurement = [{ quantity = "mean_pressure", value = 380, uncertainty = 2 }]
"""


@pytest.fixture
def model(stand_in, monkeypatch):
    """A linear joint that meets FILE's measurements with 4 mm below and 3 mm above."""

    def make_solver(setup, reference):
        below, above = setup.tool.free_length_below, setup.tool.free_length_above
        pressure = 800 - 50 * below - 100 * above + (setup.stroke - 7.2) * (60 * below - 160)
        return SimpleNamespace(
            run=lambda bore, progress: dataclasses.replace(stand_in.run(bore), mean_pressure=pressure)
        )

    monkeypatch.setattr("hubshape.runs.store.simulations.make_solver", make_solver)
    return stand_in


def written(text=FILE):
    Path("tool.toml").write_text(text)
    return "tool.toml"


def test_known_settings_come_back_with_the_uncertainty_of_linear_theory(model, capsys):
    assert main(["calibrate", written(), "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    below, above = summary["settings"].values()
    assert (below["value"], above["value"]) == pytest.approx((4, 3), abs=0.01)
    # The two pressures differ by 60 MPa for each mm below, and their difference is known to 2 √2 MPa.
    assert below["uncertainty"] == pytest.approx(2 * np.sqrt(2) / 60, rel=0.01)
    assert (summary["status"], summary["indistinguishable"]) == ("converged", [])
    assert summary["simulations"] == model.runs
    fitted = load_case("results/tool/fitted.toml").setup.tool
    assert fitted.free_length_above == above["value"]


def test_twin_joints_cannot_tell_the_lengths_apart_and_show_their_misfit(model, capsys):
    assert main(["calibrate", written(FILE.replace("8.2", "7.2"))]) == 0
    out = capsys.readouterr().out
    assert "cannot tell apart tool.free_length_below and tool.free_length_above" in out
    assert "long stroke: the model misses mean_pressure by 20.0 uncertainties" in out


def test_a_prior_settles_what_the_data_do_not_and_a_bound_holds(model):
    extra = '[fit."tool.friction"]\nbounds = [0, 0.3]\nprior = { value = 0.1, uncertainty = 0.002 }\n'
    result = hubshape.calibrate(written(extra + FILE.replace("[1, 7]", "[1, 3.5]")))
    assert list(result.settings.values())[:2] == pytest.approx([0.1, 3.5], abs=0.002)
    assert result.summary["without_effect"] == ["tool.friction"]
    assert "tool.free_length_below ends at a bound" in result.summary["warnings"]


def test_an_interrupted_fit_goes_on_and_a_changed_case_is_solved_anew(model):
    model.faults = {5: KeyboardInterrupt()}
    assert main(["calibrate", written()]) == 130
    simulations = hubshape.calibrate("tool.toml").summary["simulations"]
    assert model.runs == simulations + 1
    hubshape.calibrate("tool.toml", overrides={"mesh.preset": "fine"})
    assert model.runs == 2 * simulations + 1


def test_a_failure_at_the_start_is_an_error_and_a_later_one_is_stepped_around(model):
    model.faults = {1: SolverError("no equilibrium"), 4: SolverError("ahead"), 9: SolverError("step")}
    assert main(["calibrate", written(), "--out", "first"]) == 3
    result = hubshape.calibrate("tool.toml")
    assert list(result.settings.values()) == pytest.approx([4, 3], abs=0.01)
    assert "the fit stepped back from 2 simulations that failed" in result.summary["warnings"]


def test_a_run_folder_is_not_overwritten(model):
    (folder := Path("run")).mkdir()
    (folder / "summary.json").write_text("{}")
    with pytest.raises(hubshape.InputError, match="no calibration's folder"):
        hubshape.calibrate(written(), out=folder)


def test_a_fit_that_runs_out_of_steps_says_so():
    def residuals(position):
        return 100 * (np.exp(6 * position) - 0.1)

    bounds = np.array([-0.9]), np.array([0.1])
    assert fit(residuals, *bounds, max_steps=1).status == "budget"
    assert fit(residuals, *bounds, max_steps=12).position == pytest.approx(np.log(0.1) / 6, abs=0.005)


def test_three_settings_can_be_confounded_though_no_two_are():
    assert indistinguishable(10 * np.array([[1.0, 0, 1, 0], [0, 1, 1, 0], [0, 0, 0, 1]])) == [(0, 1, 2)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("length_below", "length_belw", "did you mean tool.free_length_below"),
        ("[1, 7]", "[7, 1]", "must rise"),
        ("[1, 7]", "[0, 7]", "free_length_below must be greater than 0"),
        ("start = 2", "start = 9", "outside its bounds"),
        ("380, uncertainty = 2", "380", r"joint\[2\].measurement\[1\].uncertainty is missing"),
        ('"mean_pressure"', '"slip_torque"', "needs the friction"),
        ('"mean_pressure"', '"track_mean", track = "high"', "one of: round"),
        ('"mean_pressure"', '"hub_growth", z = 20', "beyond the hub"),
        ('"mean_pressure"', '"mean_pressure", z = 2', "z goes with hub_growth"),
        ("joining.stroke", "tool.free_length_above", "both fitted and set"),
    ],
)
def test_a_bad_file_is_refused_before_any_simulation(model, old, new, message):
    with pytest.raises(hubshape.InputError, match=message):
        hubshape.calibrate(written(FILE.replace(old, new)))
    assert model.runs == 0


def test_torque_and_growth_agree_with_the_formulas_for_a_cylinder():
    case = load_case("A-cylinder")
    state = Joining(case.setup, case.bore).run(case.bore)

    def value(quantity, **keys):
        return predict(
            Measurement(quantity=quantity, value=0, uncertainty=1, **keys), read_state(state, case)
        )

    # Ulrich 2024: μ = T / (2π r² L p) and p = Δr E (r_a² − r²) / (2 r_a r²).
    pressure = state.mean_pressure
    torque = 0.15 * 2 * np.pi * 12.5**2 * 17.6 * pressure / 1000
    assert value("slip_torque", friction=0.15) == pytest.approx(torque, rel=1e-6)
    growth = pressure * 2 * 25 * 12.5**2 / (203_000 * (25**2 - 12.5**2))
    along = state.contact.pressure[0]
    assert value("track_scatter", track="round") == pytest.approx(np.abs(along - pressure).mean(), rel=0.03)
    assert value("hub_growth") == pytest.approx(growth, rel=0.03)
    outside = np.isclose(state.hub.points, [25, 0]).all(axis=1)
    assert value("hub_growth", z=0) == pytest.approx(state.hub.displacement[outside, 0].item())


def test_the_bundled_file_fits_keys_of_the_defaults_within_their_bounds():
    defaults = tomllib.loads((Path(__file__).parents[3] / "runs/data/tool.toml").read_text("utf-8"))
    for key, setting in load_calibration("series-A", {}).settings.items():
        assert setting.bounds[0] < defaults["tool"][key.removeprefix("tool.")] < setting.bounds[1]
