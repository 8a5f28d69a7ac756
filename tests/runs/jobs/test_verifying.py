"""An optimisation verifies itself."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hubshape
from hubshape.case.resolved.case import load_case
from hubshape.case.resolved.search_space import search_space
from hubshape.runs.store.assessment import read_assessment
from tests.runs.jobs.springs import EXACT, Exact, exported, figures, optimize, page, printed, ripple, shortage

pytestmark = pytest.mark.usefixtures("springs")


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


def test_progress_says_that_the_last_solve_on_the_coarse_mesh_is_not_the_result(biased, capsys):
    summary = hubshape.optimize("round-250", out="run", progress=True).summary
    after = " ".join(capsys.readouterr().err.split()).partition("on the draft mesh for the pictures")[2]
    assert f"RMSE {summary['rmse']:.1f} MPa" in after and "on the fine mesh" not in after


def test_a_peak_on_a_rounded_edge_is_named_though_the_target_is_met(springs):
    def rounded(*arguments, sharp=springs.state):
        state = sharp(*arguments)
        return replace(state, contact=replace(state.contact, edge_radius=0.5))

    springs.state, springs.bias = rounded, {"fine": lambda x: 400.0 * (x == 1)}
    summary = optimize(EXACT).summary
    assert summary["status"] == "converged"
    (warning,) = summary["warnings"]
    assert "the round track has a peak of 650 MPa at z = 17.6 mm, where at most 250 are wanted" in warning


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
