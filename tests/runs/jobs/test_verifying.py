"""An optimisation verifies itself. The joint is a bed of springs whose shaft differs with the preset."""

import html
import json
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import hubshape
from hubshape.case.processes.deviations import bore_deviations
from hubshape.case.resolved.case import load_case
from hubshape.case.resolved.search_space import search_space
from hubshape.cli import main
from hubshape.fem.forming.joining import check_memory
from hubshape.geometry.bore import Bore
from hubshape.optimizer.strategies import STRATEGIES
from hubshape.runs.assessment.job import Bench
from hubshape.runs.store.assessment import read_assessment
from tests.runs.assessment.test_fatigue_run import assess, endurance, rate

STIFFNESS, SWELLING = 2000, 0.05
"""Of the bed, in MPa/mm; and by how much its shaft's radius grows with the punch's travel."""
EXACT = {"optimizer.strategy": "exact"}


class Springs:
    """``bias`` gives a preset's extra pressure (MPa) over z/L; ``faults`` what its next solves raise."""

    def __init__(self, bed):
        self.bed, self.bias, self.faults, self.most, self.solved = bed, {}, {}, np.inf, []

    def solver(self, setup, reference):
        return SimpleNamespace(run=partial(self.run, setup), replay=partial(self.replay, setup))

    def replay(self, setup, bore, bores, setups, guide, progress):
        return [self.state(setup, each).contact for each in (bore, *bores, *[bore] * len(setups))]

    def run(self, setup, bore, progress=None):
        if self.faults.get(setup.preset) and (fault := self.faults[setup.preset].pop(0)):
            raise fault
        self.solved.append((setup.preset, setup.overtravel, bore.radii.tobytes()))
        return self.state(setup, bore, progress)

    def state(self, setup, bore, progress=None):
        growth = self.bias.get(setup.preset, np.zeros_like)(bore.z / bore.length) / STIFFNESS
        state = self.bed.run(bore.with_radii(bore.radii - growth - SWELLING * setup.overtravel), progress)
        contact = replace(state.contact, pressure=state.contact.pressure.clip(max=self.most))
        return replace(state, bore=bore, contact=contact, mean_pressure=contact.pressure.mean())

    def presets(self):
        return {preset for preset, *_ in self.solved}

    def repeats(self):
        return len(self.solved) - len(set(self.solved))


class Exact:
    """Goes to the bore that has the target on a preset with no bias."""

    def __init__(self, problem):
        self.pressure = problem.target.pressure

    def propose(self, history):
        if len(history) > 1:
            return "converged"
        bore, (track,) = history[0].bore, history[0].tracks.values()
        return bore.with_radii(bore.radii + (track.pressure - self.pressure) / STIFFNESS)


@pytest.fixture(autouse=True)
def springs(stand_in, monkeypatch):
    springs = Springs(stand_in)
    monkeypatch.setattr("hubshape.runs.store.simulations.make_solver", springs.solver)
    monkeypatch.setattr("hubshape.runs.store.verifications.simulations.make_solver", springs.solver)
    monkeypatch.setattr("meshio.Mesh.write", lambda mesh, path: path.touch())
    monkeypatch.setattr("hubshape.runs.store.responses.time", SimpleNamespace(perf_counter=lambda: 0.0))
    monkeypatch.setattr("os.fsync", lambda descriptor: None)
    monkeypatch.setitem(STRATEGIES, "exact", Exact)
    return springs


@pytest.fixture
def biased(springs):
    """Each finer mesh has more pressure, and more at z = 0."""
    springs.bias = {"standard": lambda x: 60 - 40 * x, "fine": lambda x: 110 - 80 * x}
    return springs


@pytest.fixture
def bench(springs, monkeypatch):
    monkeypatch.setattr(Bench, "run", lambda bench, bore, progress: springs.run(bench._case.setup, bore))
    monkeypatch.setattr(Bench, "assess", assess)
    monkeypatch.setattr(Bench, "rate", rate)
    monkeypatch.setattr(Bench, "endurance", endurance)


def optimize(keys=(), out="run"):
    return hubshape.optimize("round-250", out=out, overrides=dict(keys))


def figures(result):
    return {key: value for key, value in result.summary.items() if key != "folder"}


def page():
    return html.unescape(Path("run/report.html").read_text("utf-8"))


def exported():
    return hubshape.export("run", out="p.csv", force=True, angle_step=30, z_step=4).summary["warnings"]


def printed(capsys, keys=()):
    flags = [flag for key, value in dict(keys).items() for flag in ("--set", f"{key}={value}")]
    assert main(["optimize", "round-250", "--out", "run", *flags]) == 0
    return capsys.readouterr().out


def shortage():
    with pytest.raises(hubshape.InputError) as caught:
        check_memory(1e12)
    return caught.value


def ripple(x):
    """An RMS of 71 MPa, in waves too short for any bore of a search to follow."""
    return 100 * np.cos(44 * np.pi * x + np.pi / 4)


def test_a_search_goes_on_against_the_difference_until_the_finest_mesh_meets_the_target(biased, capsys):
    result = optimize()
    summary, verified = result.summary, result.summary["verified"]
    assert (summary["status"], verified["preset"], verified["met"]) == ("converged", "fine", True)
    assert summary["warnings"] == exported() == []
    assert verified["history"][0]["simulation"] < summary["best_simulation"]
    assert {"simulation": summary["best_simulation"], "preset": "fine", "rmse": verified["rmse"]} in verified[
        "history"
    ]
    # The bore that is handed over, solved afresh.
    fine, own = (
        hubshape.simulate("run/best.toml", out=preset, overrides={"mesh.preset": preset})
        for preset in ("fine", "draft")
    )
    for again, told in ((fine, verified), (own, summary)):
        pressure = again.tracks["round"].pressure
        assert np.sqrt(np.mean((pressure - 250) ** 2)) == pytest.approx(told["rmse"])
        assert again.summary["mean_pressure"] == pytest.approx(told["mean_pressure"])
    assert verified["rmse"] <= 25 < summary["rmse"]
    assert (
        f"The target is met. The search converged after {summary['simulations']} simulations. The best bore "
        f"is number {summary['best_simulation']}, with an RMSE of {verified['rmse']:.1f} MPa" in page()
    )
    assert f"{verified['rmse']:.1f} MPa on the fine mesh; the target is met" in printed(capsys)


def test_the_budget_and_the_count_leave_the_checks_out(biased):
    summary = optimize({"optimizer.max_simulations": 3}).summary
    assert summary["simulations"] == [preset for preset, *_ in biased.solved].count("draft") == 3
    assert summary["status"] == "budget" and len(biased.solved) > 3
    assert summary["total_seconds"] == len(biased.solved), "the stand-in takes a second"


@pytest.mark.parametrize("rippled", [("fine",), ("standard", "fine")])
def test_a_target_that_only_a_coarse_mesh_meets_is_not_met_anywhere(springs, capsys, rippled):
    springs.bias = dict.fromkeys(rippled, ripple)
    summary = optimize().summary
    verified = summary["verified"]
    assert (summary["status"], verified["met"]) == ("stalled", False)
    # No bore can do better than the least squares of the ripple in the search's splines.
    z = np.array(verified["tracks"]["round"]["z"])
    basis, wave = search_space(load_case("round-250")).variables.basis, ripple(z / z[-1])
    least = (wave - basis @ np.linalg.lstsq(basis, wave)[0]).std()
    assert summary["rmse"] < 25 < 50 < least <= verified["rmse"]
    assert "sensitivities" not in summary and springs.repeats() == 0
    assert len(verified["history"]) == sum(preset != "draft" for preset, *_ in springs.solved)
    (warning,) = summary["warnings"]
    assert warning.startswith("the target is not met") and exported() == [warning]
    assert "The target is not met" in page() and f"RMSE of {verified['rmse']:.1f} MPa" in page()
    out = printed(capsys)
    assert "the target is not met" in out and "converged" not in out


def test_a_bore_that_the_next_mesh_passes_is_not_met_until_the_finest_does(springs):
    springs.bias = {"fine": ripple}
    summary = optimize(EXACT).summary
    assert [step["preset"] for step in summary["verified"]["history"]] == ["standard", "fine"]
    assert (summary["status"], summary["verified"]["met"]) == ("stalled", False)


def test_a_search_cut_short_is_met_only_by_the_finest_mesh(springs, monkeypatch):
    first = Exact.propose
    monkeypatch.setattr(Exact, "propose", lambda self, history: first(self, history[-1:]))
    springs.bias = {"fine": ripple}
    summary = optimize(EXACT | {"optimizer.max_simulations": 2}).summary
    assert (summary["status"], summary["verified"]["preset"]) == ("budget", "fine")
    assert not summary["verified"]["met"] and exported()[0].startswith("the target is not met")


@pytest.mark.parametrize(("strategy", "count"), [("published-1", 12), ("exact", 2)])
def test_other_strategies_are_verified_but_see_only_their_own_mesh(springs, strategy, count):
    keys = {"optimizer.strategy": strategy, "optimizer.max_simulations": 12}
    plain = optimize(keys, out="plain")
    springs.bias = dict.fromkeys(["standard", "fine"], lambda x: 60 + 0 * x)
    result = optimize(keys)
    assert len(result.history) == count
    for ours, theirs in zip(result.history, plain.history, strict=True):
        assert np.array_equal(ours.bore.radii, theirs.bore.radii)
    assert result.summary["rmse"] == min(step.rmse for step in result.history)
    verified = result.summary["verified"]
    assert verified["tracks"]["round"]["mean"] == pytest.approx(result.tracks["round"].mean + 60)
    assert not verified["met"] and result.summary["status"] != "converged"
    assert exported()[0].startswith("the target is not met")


@pytest.mark.parametrize("preset", ["standard", "fine"])
def test_a_check_that_fails_keeps_the_bore_and_is_never_met(springs, capsys, preset):
    springs.faults[preset] = [hubshape.SolverError("no equilibrium")]
    result = optimize(EXACT)
    summary, cause = result.summary, f"on the {preset} mesh, no equilibrium"
    assert (summary["status"], summary["check_failure"]) == ("stalled", cause)
    assert not summary.get("verified", {}).get("met") and "sensitivities" not in summary
    assert summary["rmse"] == pytest.approx(0, abs=1e-6)
    assert np.array_equal(load_case("run/best.toml").bore.radii, result.state.bore.radii)
    (warning,) = summary["warnings"]
    assert "not verified" in warning and cause in warning and exported() == [warning]
    assert "The target is not shown to be met. A verification gave no result" in page()
    solved, out = len(springs.solved), printed(capsys, EXACT)
    assert "a verification gave no result" in out and "target is met" not in out
    assert len(springs.solved) == solved, "a failure of the solver is stored"


@pytest.mark.parametrize("preset", ["standard", "fine"])
@pytest.mark.parametrize("fault", [shortage, MemoryError])
def test_a_check_that_lacks_memory_is_not_met_and_is_made_up_on_resuming(biased, preset, fault):
    whole, solved = optimize(out="whole"), biased.solved
    biased.solved, biased.faults[preset] = [], [fault()]
    short = optimize().summary
    assert short["status"] == "stalled" and not short.get("verified", {}).get("met")
    assert "not verified" in short["warnings"][0] and "memory" in short["warnings"][0]
    # The bore that was handed over meanwhile has had a simulation, which is now set aside.
    resumed = figures(optimize())
    assert all("superseded" in warning for warning in resumed["warnings"])
    assert resumed | {"warnings": []} == figures(whole)
    assert set(solved) <= set(biased.solved) and biased.repeats() == 0


def test_an_error_of_the_workshop_that_lacks_memory_is_null_until_it_is_made_up(springs):
    springs.faults["draft"] = [None, None, shortage()]
    summary = optimize(EXACT).summary
    assert summary["verified"]["met"]
    assert [each["allowed"] is None for each in summary["sensitivities"]] == [True] + [False] * 5
    assert figures(optimize(EXACT)) == figures(optimize(EXACT, out="whole"))


def test_a_damaged_check_is_named_and_changes_no_result(springs):
    whole = optimize(EXACT)
    (file,) = Path("run/checks").glob("standard-*.json")
    file.write_text("{")
    with pytest.raises(hubshape.InputError, match=file.name):
        optimize(EXACT)
    assert json.loads(Path("run/summary.json").read_text("utf-8")) == whole.summary
    file.unlink()
    assert optimize(EXACT).summary == whole.summary


def test_a_run_that_is_killed_in_each_of_its_checks_ends_the_same(biased):
    whole, solved = optimize(out="whole"), biased.solved
    biased.solved = []
    biased.faults = {preset: [KeyboardInterrupt(), None] * 99 for preset in ("standard", "fine")}
    for _ in [preset for preset, *_ in solved if preset != "draft"]:
        with pytest.raises(KeyboardInterrupt):
            optimize()
        assert not Path("run/summary.json").exists()
    assert figures(optimize()) == figures(whole)
    assert biased.solved == solved


def test_larger_and_larger_budgets_end_like_one_run(biased):
    whole = optimize(out="whole")
    biased.solved, steps = [], whole.summary["verified"]["history"]
    for budget in sorted(
        {2, steps[0]["simulation"], steps[0]["simulation"] + 1, steps[-1]["simulation"] - 1}
    ):
        summary = optimize({"optimizer.max_simulations": budget}).summary
        assert summary["best_simulation"] in [step["simulation"] for step in summary["verified"]["history"]]
    assert figures(optimize()) == figures(whole)
    assert biased.repeats() == 0


def test_a_run_that_was_taken_up_again_has_no_verdict_until_it_ends(biased):
    optimize({"optimizer.max_simulations": 2})
    biased.faults["draft"] = [None, KeyboardInterrupt()]
    with pytest.raises(KeyboardInterrupt):
        optimize()
    hubshape.report("run")
    assert "has not finished" in page() and "no finer mesh has verified" in page()


def test_a_superseded_bore_leaves_no_verdict_behind(springs, monkeypatch):
    assert optimize(EXACT).summary["verified"]["met"]
    monkeypatch.setattr(Exact, "__init__", lambda self, problem: setattr(self, "pressure", 200))
    summary = optimize(EXACT).summary
    assert (summary["verified"]["met"], summary["verified"]["rmse"]) == (False, pytest.approx(50))
    assert "sensitivities" not in summary


def test_a_search_that_ends_sooner_than_before_has_ended(biased):
    optimize()
    shutil.rmtree("run/checks")
    biased.faults["standard"] = [shortage()]
    assert "superseded" in optimize().summary["warnings"][-1]
    assert "not verified" in exported()[0]


@pytest.mark.parametrize(("own", "finer"), [("standard", "fine"), ("fine", "finer")])
def test_a_finer_run_is_checked_on_a_still_finer_mesh(springs, own, finer):
    springs.bias = {finer: lambda x: 40 + 0 * x}
    summary = optimize({"mesh.preset": own}).summary
    verified = summary["verified"]
    assert springs.presets() == {"draft", "standard", own, finer}
    assert (summary["status"], verified["preset"]) == ("converged", finer)
    assert verified["mean_pressure"] == pytest.approx(summary["mean_pressure"] + 40)
    assert min(step["simulation"] for step in verified["history"]) > summary["draft_simulations"] > 0


def test_an_unreachable_target_names_what_to_change(springs):
    springs.most = 150
    summary = optimize().summary
    assert (summary["status"], summary["verified"]["met"]) == ("unreachable", False)
    (warning,) = summary["warnings"]
    for words in ("leaves 150 MPa of 250", "joining.stroke", "preload", "blank"):
        assert words in warning
    assert warning in page() and warning in exported()


def test_the_sensitivities_are_those_of_the_springs(springs):
    rows = optimize(EXACT).summary["sensitivities"]
    assert [(row["error"], np.sign(row["size"])) for row in rows] == [
        (error, sign) for error in ("diameter", "waviness", "stroke") for sign in (-1, 1)
    ]
    # MPa for each mm of the error, along the bore. The wave is 0.16 diameters long.
    z = np.linspace(0, 17.6, 89)
    slopes = {
        "diameter": -STIFFNESS / 2 + 0 * z,
        "waviness": -STIFFNESS * np.sin(2 * np.pi * z / 4),
        "stroke": STIFFNESS * SWELLING + 0 * z,
    }
    for row in rows:
        size, slope = row["size"], slopes[row["error"]]
        assert row["mean_change"] == pytest.approx(size * np.trapezoid(slope, z) / 17.6)
        assert row["rms_change"] == pytest.approx(abs(size) * np.sqrt(np.mean(slope**2)))
        if row["error"] == "waviness":
            # Its RMS may be 10 % of 250 MPa.
            assert 1 < row["allowed"] / size <= 25 / row["rms_change"]
        else:
            # The mean may move by 5 % of 250 MPa. The estimate is from below, in steps of under 5 %.
            assert 0.95 < row["allowed"] / (np.sign(size) * 12.5 / abs(slope[0])) <= 1
        assert f"<td>{row['allowed']:+.2g}</td>" in page()


def test_the_allowed_error_is_what_the_finest_mesh_leaves(springs):
    springs.bias = {"fine": lambda x: 10 + 0 * x}
    narrow, wide, *_ = optimize(EXACT).summary["sensitivities"]
    # The mean is 260 MPa, and may lie from 237.5 to 262.5 MPa.
    assert (narrow["allowed"], wide["allowed"]) == pytest.approx((-0.0025, 0.0225), rel=0.05)


def test_a_contour_of_few_rows_gets_the_whole_wave():
    bore, z = Bore(np.array([0, 8, 16.0]), np.full(3, 12.5)), np.linspace(0, 16, 200)
    *_, wavy = bore_deviations(None, bore, (-0.1, 0.1))
    assert (wavy.bore.contours(z)[0] - 12.5) / wavy.size == pytest.approx(np.sin(np.pi * z / 2), abs=1e-3)


def test_an_assessment_has_the_runs_present_verdict(springs, bench):
    springs.faults["fine"] = [shortage()]
    optimize(EXACT)
    (warning,) = hubshape.assess("run").summary["warnings"]
    assert "not verified" in warning
    optimize(EXACT)
    assert read_assessment(Path("run"))[0].warnings == hubshape.assess("run").summary["warnings"] == []
    assert "not verified" not in page()


def test_an_assessment_says_that_its_bore_misses_the_target(bench):
    optimize({"optimizer.max_simulations": 1})
    (warning,) = hubshape.assess("run").summary["warnings"]
    assert warning.startswith("the target is not met") and exported() == [warning]


def test_an_assessment_says_that_its_mesh_is_far_from_the_verified_one(springs, bench):
    springs.bias = dict.fromkeys(["standard", "fine"], lambda x: 60 + 0 * x)
    assert optimize().summary["verified"]["met"]
    (warning,) = hubshape.assess("run").summary["warnings"]
    assert "differ from those on the fine mesh by 60 MPa" in warning


@pytest.mark.parametrize(("bias", "met"), [({}, True), ({"fine": ripple}, False)])
def test_the_bore_of_a_fatigue_search_is_met_only_by_the_finest_mesh(springs, bench, bias, met):
    springs.bias = bias
    summary = optimize({"optimizer.objective": "fatigue", "optimizer.max_simulations": 8}).summary
    verified, chosen = summary["verified"], summary["target"]["pressure"]
    assert (verified["preset"], verified["met"]) == ("fine", met)
    assert chosen != 250 and np.mean(verified["tracks"]["round"]["target"]) == pytest.approx(chosen, rel=0.01)
    stored = json.loads(Path("run/assessment/summary.json").read_text("utf-8"))
    for warnings in (exported(), stored["warnings"]):
        assert any(text.startswith("the target is not met") for text in warnings) != met
