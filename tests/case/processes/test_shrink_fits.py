"""Shrink fits, from the case file to the results."""

from dataclasses import replace

import numpy as np
import pytest

import hubshape
from hubshape.case.observer import Observer
from hubshape.case.processes.shrink.service import assess_fit
from hubshape.case.resolved.case import load_case
from hubshape.fem.service.pull_off import pull_off_force
from hubshape.fem.service.rig import Service
from hubshape.fem.shrink.condensed import CondensedFit
from hubshape.fem.shrink.fit import Shrinking
from hubshape.formats.record_files import as_dict
from hubshape.postprocess.tracks import read_tracks
from hubshape.runs.store.summary import state_summary

CASE_A = {"bore.diameter": 35, "hub.length": 39, "hub.outer_diameter": 108, "joining.interference": 0.03}


@pytest.fixture(autouse=True)
def no_reports(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for module in ("jobs.joining", "assessment.job"):
        monkeypatch.setattr(f"hubshape.runs.{module}.write_report", lambda folder: [])


def shrunk(overrides):
    case = load_case("shrink-40", overrides)
    state = Shrinking(case.setup, case.bore.length).run(case.bore)
    return state, as_dict(state_summary(state, read_tracks(case.bore, state.contact), case))


# Computed by Lamé's formula, for Q_A = 0.5 and Q_I = 0 and 0.5.
@pytest.mark.parametrize(("inner", "pressure"), [(0, 78.75), (20, 63.0)])
def test_a_long_fit_has_lames_pressure_away_from_its_edges(inner, pressure):
    case = load_case("shrink-40", {"shaft.inner_diameter": inner, "shaft.projection": 0})
    assert case.target.pressure == pytest.approx(pressure)
    state, _ = shrunk({"shaft.inner_diameter": inner, "shaft.projection": 0, "hub.length": 120})
    # Two diameters from z = 0, the shaft before the hub is no longer felt.
    assert state.contact.pressure[0, 59:75] == pytest.approx(pressure, rel=0.01)


@pytest.mark.parametrize(("shaft", "hub"), [(0.499, 0.499), (0.3, 0.499), (0.499999, 0.3)])
def test_a_nearly_incompressible_fit_does_not_lock(shaft, hub):
    ratios = {"shaft.poisson_ratio": shaft, "hub.poisson_ratio": hub}
    state, _ = shrunk(ratios | {"shaft.projection": 0, "hub.length": 120, "mesh.preset": "draft"})
    # Lamé's formulas, for a solid shaft and Q_A = 0.5.
    pressure = 0.04 / 40 * 210_000 / (1 - shaft + 5 / 3 + hub)
    assert state.contact.pressure[0, 59:75] == pytest.approx(pressure, rel=0.01)
    radius, z = state.hub.points.T
    wall = (radius > 23) & (radius < 37) & (z > 80) & (z < 100)
    # All through the wall, the radial and the hoop stress add up to 2 p Q_A² / (1 - Q_A²).
    trace = np.trace(state.hub.stress[wall], axis1=1, axis2=2)
    assert trace == pytest.approx(2 / 3 * pressure, abs=0.03 * pressure)


def test_the_reported_peak_settles_as_the_mesh_is_refined():
    draft, fine = (shrunk({"mesh.preset": preset})[1] for preset in ("draft", "fine"))
    assert draft["peak_pressure"] == pytest.approx(fine["peak_pressure"], rel=0.04)
    assert fine["peak_pressure"] > 1.5 * fine["mean_pressure"]
    assert "sharp edge" in draft["warnings"][0]


def test_the_more_shaft_stands_before_the_edge_the_higher_its_peak():
    shafts = [{"shaft.shoulder_diameter": 30, "shaft.fillet_radius": 1}, {"shaft.shoulder_diameter": 38}, {}]
    peaks = [shrunk(shaft)[0].contact.pressure[0, 0] for shaft in [*shafts, {"shaft.shoulder_diameter": 50}]]
    assert peaks == sorted(set(peaks))


def test_a_fit_that_yields_is_flagged():
    warnings = shrunk({"joining.interference": 0.12, "shaft.inner_diameter": 28})[1]["warnings"]
    assert warnings[0].startswith("the fit yields: the shaft")


def test_crowning_removes_the_edge_peak():
    summary = hubshape.optimize("shrink-40", overrides={"optimizer.max_simulations": 10}).summary
    assert summary["status"] == "converged"
    assert summary["peak_pressure"] < 1.1 * summary["mean_pressure"]
    again = hubshape.simulate("results/shrink-40/best.toml").summary
    assert again["peak_pressure"] == pytest.approx(summary["peak_pressure"], rel=1e-3)


def test_assess_agrees_with_friction_and_with_the_condensed_fit():
    load = {"load.friction": 0.25, "load.steps": 4, "load.wear_cycles": 1e5, "shaft.yield_strength": 120}
    summary = hubshape.assess("shrink-40", overrides=load).summary
    capacity, wear = summary["capacity"], summary["wear"]
    assert capacity["slip_torque"] == pytest.approx(capacity["friction_torque"], rel=0.02)
    assert wear["edge_slip"][0] == pytest.approx(summary["shaft"]["slip"]["max"] / 2, rel=0.03)
    assert wear["edge_slip"][-1] < wear["edge_slip"][0] / 2
    assert any("the shaft's seat reaches" in warning for warning in summary["warnings"])
    assert "uncalibrated" in wear["label"]
    assert wear["label"] in summary["warnings"]


def test_a_fit_is_pulled_off_by_the_friction_that_the_pull_leaves():
    case = load_case("shrink-40", {"load.axial_friction": 0.2})
    fit = Shrinking(case.setup, case.bore.length).join(case.bore)
    # Lamé, slice by slice: an axial force F takes ν F (1/A_shaft + 1/A_hub) (1 − Q²)/2 off the pressure.
    loss, grip = 0.3 * (1 + 1 / 3) / (np.pi * 20**2) * 0.375, 0.2 * np.pi * 40 * 44
    expected = fit.result(0).mean_pressure * (1 - np.exp(-loss * grip)) / loss
    assert pull_off_force(fit.pair, case.service(), case.process.accuracy()) == pytest.approx(
        expected, rel=0.02
    )


def test_cooling_leaves_a_fit_of_like_steels_as_it_is():
    case = load_case("shrink-40", {"load.cooling": 40})
    pair, setup = Shrinking(case.setup, case.bore.length).join(case.bore).pair, case.service()
    cooled, warm = (
        Service(pair, s, 0.2, case.process.accuracy()) for s in (setup, replace(setup, cooling=0.0))
    )
    assert cooled.friction_torque == pytest.approx(warm.friction_torque, rel=0.01)


def test_an_edge_radius_is_an_arc_within_the_hub():
    assert load_case("shrink-40").setup.hub_edge_radius == 0
    case = load_case("shrink-40", {"hub.edge_radius": 3})
    state, summary = shrunk({"hub.edge_radius": 3})
    z, pressure, gap = state.contact.z, state.contact.pressure[0], state.contact.gap[0]
    assert state.contact.edge_radius == z[pressure.argmax()] == 3
    assert not pressure[(z < 2.4) | (z > 41.6)].any()
    # The distance to the arc, 1.5 mm from where that begins.
    assert gap[z == 1.5] == pytest.approx(np.hypot(3, 1.5) - 3, rel=0.05)
    r, height = state.hub.points.T
    assert (height.min(), height.max(), r[height == 0].min()) == pytest.approx((0, 44, 23))
    assert "arc begins" in summary["warnings"][0]
    condensed = CondensedFit(case.setup, case.bore)
    torque = condensed.capacity(condensed.pressure(np.zeros_like(condensed.z)))
    assert torque == pytest.approx(np.trapezoid(pressure, z) * np.pi * 40 * 0.02, rel=0.01)
    between = (z >= 3) & (z <= 41)
    assert state.mean_pressure == pytest.approx(np.trapezoid(pressure[between], z[between]) / 38)


def test_the_published_edge_slip():
    case = load_case("shrink-40", CASE_A)
    fit = CondensedFit(case.setup, case.bore)
    slip, _ = fit.twist(842, 0.25 * fit.pressure(np.zeros_like(fit.z)))
    # Published for the 35 mm specimen at 100 MPa, by finite elements.
    assert slip[0] == pytest.approx(0.013, rel=0.15)


def test_a_joint_that_slips_has_no_wear_results():
    case = load_case("shrink-40", {"load.torque": [0, 2500], "load.wear_cycles": 100})
    extras, warnings = assess_fit(case.setup, case.bore, case.settings.load, Observer())
    assert extras.wear is None
    assert "whole joint slips" in warnings[0]


def test_the_published_integral_stresses():
    keys = {"shaft.shoulder_diameter": 38, "load.bending_moment": 691, "load.friction": 0.3}
    case = load_case("shrink-40", keys)
    bending = assess_fit(case.setup, case.bore, case.settings.load, Observer())[0].bending
    # Published for the plain joint and for the fillet R = 4, from 3D models.
    assert bending.reference_integral_stress == pytest.approx(1.45, rel=0.1)
    assert bending.integral_stress == pytest.approx(0.90, rel=0.1)


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"joining.interference": None}, "needs joining.interference"),
        ({"joining.interference": 40}, "and 0.4 mm; check its unit"),
        ({"joining.process": "form"}, "joining.interference does not go"),
        ({"joining.stroke": 5}, "joining.stroke does not go"),
        ({"tool.friction": 0.1}, "tool.friction does not go"),
        ({"bore.profile": "U-2"}, "round bore"),
        ({"shaft.inner_diameter": 40}, "shaft.inner_diameter"),
        ({"hub.outer_diameter": 40}, "hub.outer_diameter"),
        ({"hub.edge_radius": 10}, "hub.edge_radius .* must be below half"),
        ({"shaft.fillet_radius": 2}, "shaft.fillet_radius needs"),
        ({"shaft.shoulder_diameter": 50, "shaft.shoulder_distance": 0}, "hub's face"),
        ({"optimizer.objective": "fatigue"}, "formed joint"),
    ],
)
def test_bad_input_is_refused_by_name(overrides, cause):
    with pytest.raises(hubshape.InputError, match=cause):
        load_case("shrink-40", overrides)


@pytest.mark.parametrize("out", ["fit.inp", "fit.pvd"])
def test_what_needs_a_press_is_refused(out):
    with pytest.raises(hubshape.InputError, match="is a shrink fit"):
        hubshape.export("shrink-40", out=out)
