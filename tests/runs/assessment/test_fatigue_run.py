"""The fatigue search does what every optimisation does. Joining and assessment are stand-ins."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hubshape
from hubshape.case.resolved.case import load_case
from hubshape.case.resolved.sources import table_warnings
from hubshape.postprocess.fatigue.assessment import MEASURES, Assessment, Capacity, Peak, TwistCurve
from hubshape.postprocess.plots.picture import PictureError
from hubshape.postprocess.tracks import read_tracks
from hubshape.runs.assessment.job import Bench
from hubshape.runs.store.assessment_records import (
    AssessmentSummary,
    CapacityFigures,
    CycleFigures,
    Endurance,
    LoadRating,
)
from hubshape.runs.store.snapshot import take_snapshot
from tests.conftest import bed_state

FINER = {"mesh.preset": "standard", "optimizer.max_simulations": 48}


def assess(bench, bore, tracks):
    """FS is least at 300 MPa."""
    fs = 0.003 + 1e-7 * (next(iter(tracks.values())).mean - 300) ** 2
    peaks = dict.fromkeys(MEASURES, Peak(fs, 0, 0, None))
    others = dict.fromkeys(["hub_von_mises", "total_friction_work", "loop_area", "cycle_plastic_strain"], 1)
    torques = dict.fromkeys(["set_torque", "slip_torque", "friction_torque"])
    summary = AssessmentSummary(
        status="holds",
        cycle=CycleFigures(shaft=peaks, hub=peaks, fs=fs, **others),
        limit_torque=None,
        torque=(0, 750),
        load=bench._case.settings.load,
        preset=bench._case.setup.preset,
        hub_yield_strength=1536,
        capacity=CapacityFigures(**torques, stiffness=9e3, friction=0.15),
        warnings=[],
        seconds=1,
    )
    curve = TwistCurve(np.array([0, 0.1]), np.array([0, 900.0]))
    return summary, Assessment(bore, Capacity(curve, 9e3, None, None), None)


def endurance(bench, bore):
    """It is highest at 200 MPa."""
    torque, case = 600 - 1e-2 * (bed_state(bore).mean_pressure - 200) ** 2, bench._case
    place = {"site": "shaft", "z": 0, "phi": 0, "gives_way": False, "utilisation": {}}
    return Endurance(
        torque=torque, bending_moment=0, limits=case.fatigue_limits(), preset=case.setup.preset, **place
    )


def rate(bench, bore):
    rating = assess(bench, bore, read_tracks(bore, bed_state(bore).contact))[0].standing
    by_endurance = bench._case.settings.optimizer.rank_by == "endurance"
    return replace(rating, endurance=endurance(bench, bore).load) if by_endurance else rating


@pytest.fixture(autouse=True)
def bench(stand_in, monkeypatch):
    monkeypatch.setattr(Bench, "run", lambda bench, bore, progress: stand_in.run(bore, progress))
    monkeypatch.setattr(Bench, "assess", assess)
    monkeypatch.setattr(Bench, "rate", rate)
    monkeypatch.setattr(Bench, "endurance", endurance)


def search(keys=()):
    overrides = {"optimizer.objective": "fatigue", "optimizer.max_simulations": 6} | dict(keys)
    return hubshape.optimize("round-250", out="run", overrides=overrides).summary


def stored(folder):
    return json.loads(Path(folder, "summary.json").read_text("utf-8"))


def test_it_keeps_the_warnings_of_its_run(stand_in):
    stand_in.faults[2] = hubshape.SolverError("no equilibrium")
    warning = "the optimiser stepped back from 1 trial bores; the last: no equilibrium"
    for summary in (search(), stored("run"), stored("run/assessment")):
        assert warning in summary["warnings"]


def test_what_the_report_lacks_is_written_to_the_summary(monkeypatch):
    def fail(bore, picture):
        raise PictureError("no OpenGL")

    monkeypatch.setattr("hubshape.runs.store.outputs.draw_pressure", fail)
    assert search() == stored("run")
    assert stored("run")["warnings"] == ["pressure.png is missing: no OpenGL"]


def test_a_finer_mesh_starts_from_the_best_bore_of_the_draft(stand_in):
    summary, run = search(FINER), take_snapshot(Path("run"))
    before = summary["draft_simulations"]
    assert stored("run/assessment")["preset"] == "standard"
    assert len(list(Path("run/checks").glob("draft-*.json"))) == before > 1
    assert run.history[1].tracks["round"].error(250) < 25 < run.history[0].tracks["round"].error(250)
    assert len(summary["trials"]) > 1
    (chosen,) = (trial for trial in summary["trials"] if trial["target"] == summary["target"])
    assert chosen["simulation"] == summary["best_simulation"] == run.best.iterate.simulations > before
    assert search(FINER) == summary
    assert before + stand_in.runs == summary["simulations"] <= 48


@pytest.mark.parametrize(("rule", "best"), [("fs", 300), ("endurance", 200)])
def test_the_default_budget_lets_it_end_at_the_best_of_its_rule(rule, best):
    summary = hubshape.optimize(
        "round-250", overrides={"optimizer.objective": "fatigue", "optimizer.rank_by": rule}
    ).summary
    assert summary["status"] == "converged"
    assert summary["target"]["pressure"] == pytest.approx(best, rel=0.1)
    assert summary["endurance"]["preset"] == "standard"


def test_a_lobed_bore_is_searched_by_the_level_of_its_whole_surface(monkeypatch):
    monkeypatch.setattr("hubshape.case.resolved.search_space._SURFACE_HARMONICS", 2)
    monkeypatch.setattr("hubshape.runs.assessment.fatigue_search.SURFACE_SIMULATIONS", 6)
    keys = {"optimizer.objective": "fatigue", "optimizer.rank_by": "endurance", "target.mean_pressure": 230}
    result = hubshape.optimize("trochoid-80", out="run", overrides=keys)
    assert len(result.state.bore.radii) == 17
    assert result.summary["target"] == {"mean_pressure": pytest.approx(200, rel=0.06)}
    assert "even" in Path("run/report.html").read_text("utf-8")
    best = load_case("run/best.toml")
    assert best.settings.optimizer.objective == "surface"
    assert not list(table_warnings(best)), "its own 17 contours are read with no doubt"
    assert best.target.level == result.summary["target"]["mean_pressure"]


def test_the_finer_mesh_decides_among_the_leaders_and_its_figure_heads_the_report(monkeypatch):
    def lower_when_loose(bench, bore):
        found = endurance(bench, bore)
        torque = 0.8 * found.torque + 0.1 * bed_state(bore).mean_pressure
        rating = LoadRating(torque=torque, bending_moment=0, mode="neck", safety=0.7, modes={}, untested=[])
        return replace(found, torque=2000 - torque, rating=rating)

    def assessed(bench, bore, tracks):
        summary, maps = assess(bench, bore, tracks)
        return replace(summary, endurance=replace(endurance(bench, bore), utilisation={"shaft": 1})), maps

    monkeypatch.setattr(Bench, "endurance", lower_when_loose)
    monkeypatch.setattr(Bench, "assess", assessed)
    summary = search({"optimizer.rank_by": "endurance", "optimizer.max_simulations": 250})
    files = Path("run/trials").glob("*-endurance.json")
    found = [json.loads(file.read_bytes())["rating"]["torque"] for file in files]
    assert len(found) == 3 and summary["endurance"]["rating"]["torque"] == max(found)
    assert any("has not settled with the mesh" in text for text in summary["warnings"])
    headline = f"On the standard mesh the joint is rated at {max(found):.0f} N·m"
    assert headline in Path("run/report.html").read_text("utf-8")
