"""Case files and folders that release 32d977c wrote open whole.

``write_folders.py`` made them. Only stored values are compared: a fresh solve may differ from the release's.
"""

from pathlib import Path

import numpy as np
import pytest
from stored import (
    assert_arrays_kept,
    assert_assessment_read,
    assert_case_kept,
    assert_cut_as_then,
    assert_kept,
    assert_study_read,
    numbers,
    read,
    solves,
)

import hubshape

RUNS = {
    "round": "round",
    "fatigue": "fatigue",
    "lobed": "lobed",
    "shrink": "shrink",
    "study": "study/cases/0001",
}
STARTERS = ["A-250", "A-350", "A-4", "A-cylinder", "U-2", "round-250", "shrink-40", "trochoid-80"]

pytestmark = pytest.mark.usefixtures("unpacked")


@pytest.mark.parametrize(("name", "source"), [*RUNS.items(), *((n, f"starters/{n}.toml") for n in STARTERS)])
def test_the_lathe_points_are_those_of_the_release(name, source):
    assert_cut_as_then(source, name, {} if name in RUNS else {"hub.edge_radius": 0})


@pytest.mark.parametrize("run", ["round", "fatigue", "shrink"])
def test_the_best_case_has_the_best_bore(run):
    assert_cut_as_then(f"{run}/best.toml", run)


@pytest.mark.parametrize("run", ["round", "lobed", "shrink"])
def test_a_resolved_case_keeps_every_value(run):
    assert_case_kept(run)


@pytest.mark.parametrize("run", ["round", "study/cases/0001"])
def test_the_report_is_drawn_from_what_is_stored(run):
    before, summary = solves(run), read(f"{run}/summary.json")
    result = hubshape.report(run)
    assert [text for text in result.summary["warnings"] if "OpenGL" not in text] == []
    figures = {Path(file).stem for file in result.summary["figures"]}
    assert figures >= {"tracks", "pressure_map", "force_stroke", "section"}
    assert any(name.startswith("assessment_") for name in figures) == (run == "round")
    assert result.path.is_file()
    assert (solves(run), read(f"{run}/summary.json")) == (before, summary)


@pytest.mark.parametrize(
    ("command", "case", "run"),
    [
        ("optimize", "round.toml", "round"),
        ("optimize", "fatigue/case.toml", "fatigue"),
        ("optimize", "shrink/case.toml", "shrink"),
        ("simulate", "A-4", "lobed"),
    ],
)
def test_a_run_is_read_and_not_solved_again(command, case, run):
    before, summary = solves(run), read(f"{run}/summary.json")
    result = getattr(hubshape, command)(case, out=run)
    assert_kept(result.summary, summary)
    assert_kept(read(f"{run}/summary.json"), summary)
    assert_arrays_kept(result.state, f"{run}/states/{summary.get('best_simulation', 1):04d}.npz")
    after = solves(run)
    assert after.keys() == before.keys()
    assert [path for path in before if path.parent.name != "assessment" and after[path] != before[path]] == []
    assert all(Path(run, name).is_file() for name in ("report.html", "tracks.png", "joined.vtu", "bore.vtu"))


def test_an_optimisation_goes_on_from_its_stored_best_bore(stand_in):
    before, then, best = solves("round"), read("round/summary.json"), numbers("round/contour.csv")
    now = hubshape.optimize("round/case.toml", out="round", overrides={"optimizer.max_simulations": 4})
    assert (now.summary["simulations"], now.summary["stroke"]) == (4, then["stroke"])
    np.testing.assert_array_equal(now.history[0].bore.radii[0], best[:, 1])
    assert read("round/earlier/summary.json") == then
    assert {path: Path("round/earlier", *path.parts[1:]).read_bytes() for path in before} == before


@pytest.mark.parametrize("run", ["round", "shrink"])
def test_an_assessment_is_read(run):
    assert_assessment_read(run)


def test_assessed_runs_are_ranked_by_their_stored_values():
    stored = {run: read(f"{run}/assessment/summary.json")["fs"] for run in ("round", "fatigue")}
    summary = hubshape.rank(list(stored)).summary
    assert {design["folder"]: design["fs"] for design in summary["designs"]} == stored
    assert summary["best"] == min(stored, key=stored.get)


@pytest.mark.parametrize("name", ["study", "tolerances"])
def test_a_study_is_read_and_not_solved_again(name):
    assert_study_read(name)


def test_a_calibration_keeps_its_readings():
    before, then = solves("calibration"), read("calibration/summary.json")
    now = hubshape.calibrate("calibration.toml", out="calibration").summary
    assert solves("calibration").items() >= before.items()
    assert now.keys() >= then.keys()
    # A reading serves only the library versions that made it; under others, the release solves anew too.
    if now["versions"] == then["versions"]:
        assert_kept(now, then)
        assert solves("calibration") == before
