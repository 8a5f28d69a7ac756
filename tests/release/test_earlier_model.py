"""What is said of the release's results, and how its runs go on with today's model."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from stored import read
from write_folders import GRID

import hubshape
from hubshape.case.observer import Observer
from hubshape.case.resolved.case import load_case
from hubshape.runs.jobs.earlier import meet
from hubshape.runs.store.assessment import read_assessment
from hubshape.runs.store.earlier import EARLIER_RESULTS
from hubshape.runs.study.cases import resolve_variants
from hubshape.runs.study.file import read_study
from hubshape.runs.study.folder import open_study, read_files
from hubshape.runs.study.results import write_summary

MORE = {"optimizer.max_simulations": 4}


@pytest.fixture(autouse=True)
def _old_folders(stand_in, unpacked):
    """No test here draws or solves."""


def told(result):
    return " ".join(result.summary["warnings"])


def is_cut_as_then(source):
    return (
        hubshape.export(source, out="now.csv", force=True, **GRID).file.read_text()
        == Path("points/round.csv").read_text()
    )


def test_a_finished_run_is_read_with_a_warning_and_keeps_its_files(stand_in):
    before = read_files(Path("round"))
    result = hubshape.optimize("round.toml", out="round")
    assert EARLIER_RESULTS in result.summary["warnings"]
    assert "tool.free_length_above = 2.81" in told(result)
    assert "an earlier model" in Path("round/report.html").read_text(encoding="utf-8")
    for other in (hubshape.assess("round"), hubshape.rank(["round"]), hubshape.export("round", out="a.csv")):
        assert EARLIER_RESULTS in other.summary["warnings"]
    assert read_files(Path("round")).items() >= before.items()
    assert "earlier" not in told(
        hubshape.optimize("shrink-40", out="shrink", overrides={"optimizer.max_simulations": 2})
    )
    assert stand_in.runs == 0


def test_a_key_that_is_given_or_was_overridden_still_makes_another_case():
    for overrides in ({"tool.free_length_above": 1.1}, {"joining.friction": 0.1}):
        with pytest.raises(hubshape.InputError, match=rf"another case \({min(overrides)} was [^;]*\)"):
            hubshape.optimize("round.toml", out="round", overrides=overrides)
    with pytest.raises(hubshape.InputError, match="optimizer.objective was"):
        hubshape.optimize("round.toml", out="fatigue")
    gained = hubshape.simulate("A-4", out="lobed", overrides={"tool.die_stiffness": 5000})
    assert "did not know tool.die_stiffness" in told(gained)


def test_the_default_folder_is_found_and_an_edited_file_restored(stand_in):
    shutil.copytree("round", "results/round")
    for name in ("case.toml", "best.toml", "contour.csv"):
        Path("results/round", name).write_text("edited")
    assert hubshape.optimize("round.toml").folder == Path("results/round")
    assert read_files(Path("results/round")).items() >= read_files(Path("round")).items()
    assert stand_in.runs == 0


def test_a_joint_that_is_outside_todays_model_is_still_read():
    for name, key in (
        ("run.json", '"wedge_travel": '),
        ("case.toml", "wedge_travel = "),
        ("best.toml", "wedge_travel = "),
    ):
        file = Path("round", name)
        file.write_text(file.read_text().replace(f"{key}0.1", f"{key}3.0"))
    assert is_cut_as_then("round")
    assert hubshape.optimize("round/case.toml", out="round").summary["simulations"] == 3
    with pytest.raises(hubshape.InputError, match="would strike the hub"):
        hubshape.optimize("round/case.toml", out="round", overrides=MORE)
    assert is_cut_as_then("round")


def test_only_a_case_in_place_is_sharp_and_arcs_can_be_asked_for():
    def edge(source, **options):
        return hubshape.export(source, out="a.csv", force=True, **GRID, **options).summary["edge_radius"]

    assert (edge("round"), edge("round/case.toml"), edge("round", overrides={"hub.edge_radius": 0.3})) == (
        0,
        0,
        0.3,
    )
    assert edge(shutil.copy("round/best.toml", "round/mine.toml")) == 0.3
    assert "written for an earlier model" in told(hubshape.simulate("round/best.toml", out="new"))


def test_going_on_names_both_pressures_and_the_first_command_finds_the_run_again(stand_in):
    first = hubshape.optimize("round.toml", out="round", overrides=MORE)
    now = read("round/simulations/0001.json")["figures"]["mean_pressure"]
    assert f"221.9 MPa and today's gives {now:.1f} MPa" in told(first)
    assert (read("round/run.json")["format"], read("round/earlier/run.json")["format"]) == (2, 1)
    assert is_cut_as_then("round/earlier")
    runs = stand_in.runs
    assert hubshape.optimize("round.toml", out="round", overrides=MORE).summary == first.summary
    assert stand_in.runs == runs


def test_a_bore_on_which_todays_model_fails_leaves_the_run_as_it_was(stand_in):
    before, stand_in.faults[1] = read_files(Path("round")), hubshape.SolverError("no convergence")
    with pytest.raises(hubshape.SolverError, match="left as it was"):
        hubshape.optimize("round.toml", out="round", overrides=MORE)
    assert read_files(Path("round")) == before
    assert is_cut_as_then("round")


def test_going_on_survives_a_kill_at_any_change_of_the_folder(monkeypatch):
    class Killed(BaseException):
        pass

    def mortal(change):
        def call(path, *arguments, **options):
            if path.exists() and (changes.append(path) or len(changes) == fatal):
                raise Killed
            return change(path, *arguments, **options)

        return call

    monkeypatch.setattr("os.fsync", lambda descriptor: None)
    for name in ("replace", "unlink"):
        monkeypatch.setattr(Path, name, mortal(getattr(Path, name)))
    case, before = load_case("round.toml", MORE), read_files(Path("round"))
    for point in range(1, 100):
        folder, changes, fatal = shutil.copytree("round", Path(str(point))), [], point
        try:
            meet(case, folder, "optimize", Observer())
            break
        except Killed:
            met = meet(case, folder, "optimize", Observer())
        assert read_files(folder / "earlier") == before
        assert np.array_equal(met.case.start().radii, load_case("round/best.toml").bore.radii)
        assert read(folder / "run.json")["format"] == 2
        assert not list(folder.glob("s*/0*"))
    assert 20 < point < 99


def test_a_shrink_fit_goes_on_with_its_sharp_edges():
    hubshape.optimize("shrink/case.toml", out="shrink", overrides=MORE)
    assert load_case("shrink/case.toml").setup.hub_edge_radius == 0


def test_the_other_command_shares_the_folder(stand_in):
    hubshape.optimize("A-4", out="lobed", overrides={"optimizer.max_simulations": 1})
    runs = stand_in.runs
    old = hubshape.simulate("A-4", out="lobed")
    assert (old.folder, stand_in.runs) == (Path("lobed/simulate"), runs)
    assert EARLIER_RESULTS in old.summary["warnings"]
    assert EARLIER_RESULTS not in hubshape.simulate("round.toml", out="round").summary["warnings"]
    assert is_cut_as_then("round")


def test_another_load_is_assessed_by_todays_model_beside_the_old_results(stand_in, monkeypatch):
    summary, maps = read_assessment(Path("round"))

    def assess_pair(pair, bore, case, observer, cycles):
        assert case.setup.hub_edge_radius == 0
        return replace(summary, load=case.settings.load, warnings=[]), maps

    monkeypatch.setattr(
        "hubshape.runs.assessment.job.Bench.joined", lambda _, bore: (stand_in.run(bore), None)
    )
    monkeypatch.setattr("hubshape.runs.assessment.torsion.assess_pair", assess_pair)
    before = read_files(Path("round"))
    result = hubshape.assess("round", overrides={"load.frequency": 2})
    assert "221.9 MPa and today's gives" in told(result)
    assert read_files(Path("round/earlier")) == before
    assert is_cut_as_then("round")
    assert hubshape.assess("round").summary == result.summary
    assert "an earlier model assessed fatigue" in told(hubshape.rank(["round", "fatigue"]))


def test_a_study_names_the_rows_of_the_earlier_model():
    Path("study.toml").write_text(Path("study.toml").read_text().replace("7.2]", "7.2, 7.4]"))
    study = read_study("study.toml")
    with open_study(Path("study"), study, resolve_variants(study, None, {})) as folder:
        assert [case_run.status for case_run in folder.case_runs] == ["done", "done", "pending"]
        folder.record_status(folder.case_runs[2], "done", summary={"warnings": []})
        summary = write_summary(study, folder)
    assert "an earlier model solved 2 of 3 cases" in summary.warnings[0]
    assert [EARLIER_RESULTS in case.warnings for case in summary.cases] == [True, True, False]
    assert Path("study/results.csv").read_text(encoding="utf-8").count("an earlier model") == 2


def test_the_contour_of_an_old_run_keeps_its_stroke():
    case = load_case("round-250", {"bore.contour": "round/contour.csv"})
    assert case.setup.stroke == read("round/summary.json")["stroke"]
