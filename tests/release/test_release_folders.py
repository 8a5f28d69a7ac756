"""Case files and folders that release 32d977c wrote open whole.

``write_folders.py`` made them. Only stored values are compared: a fresh solve may differ from the release's.
"""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
from release_interface import leaves
from write_folders import GRID

import hubshape

RUNS = {
    "round": "round",
    "fatigue": "fatigue",
    "lobed": "lobed",
    "shrink": "shrink",
    "study": "study/cases/0001",
}
STARTERS = ["A-250", "A-350", "A-4", "A-cylinder", "U-2", "round-250", "shrink-40", "trochoid-80"]
SOLVED = ("simulations", "states", "assessment", "trials", "readings")

pytestmark = pytest.mark.usefixtures("unpacked")


def read(file):
    return json.loads(Path(file).read_text(encoding="utf-8"))


def numbers(file):
    return np.loadtxt(file, delimiter=",", skiprows=1)


def solves(folder):
    """The content of each file that holds the outcome of a solve."""
    files = [path for path in Path(folder).rglob("*") if path.suffix in (".npz", ".json")]
    return {path: path.read_bytes() for path in files if path.parent.name in SOLVED}


def assert_kept(now, then, place="summary"):
    """All that was stored is there, with its value. Keys may be added, and warnings are free in wording."""
    if isinstance(then, dict):
        for key in then.keys() - {"versions"}:
            assert key in now, f"{place}.{key} is lost"
            if key != "warnings":
                assert_kept(now[key], then[key], f"{place}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_kept(*pair, f"{place}[{index}]")
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-7, abs=1e-9), place
    else:
        assert now == then or Path(str(now)).as_posix() == then, place


def assert_arrays_kept(value, file):
    now = dict(leaves(value))
    with np.load(file, allow_pickle=False) as stored:
        for name in stored:
            np.testing.assert_equal(np.asarray(now[f".{name}"]), stored[name], err_msg=name)


@pytest.mark.parametrize(("name", "source"), [*RUNS.items(), *((n, f"starters/{n}.toml") for n in STARTERS)])
def test_the_lathe_points_are_those_of_the_release(name, source):
    sharp = {} if name in RUNS else {"hub.edge_radius": 0}
    file = hubshape.export(source, out="now.csv", overrides=sharp, **GRID).file
    np.testing.assert_allclose(numbers(file), numbers(f"points/{name}.csv"), rtol=0, atol=1.5e-6)


@pytest.mark.parametrize("run", ["round", "fatigue", "shrink"])
def test_the_best_case_has_the_best_bore(run):
    file = hubshape.export(f"{run}/best.toml", out="now.csv", **GRID).file
    np.testing.assert_allclose(numbers(file), numbers(f"points/{run}.csv"), rtol=0, atol=1.5e-6)


@pytest.mark.parametrize("run", ["round", "lobed", "shrink"])
def test_a_resolved_case_keeps_every_value(run):
    then, now = (
        tomllib.loads(file.read_text(encoding="utf-8"))
        for file in (Path(run, "case.toml"), hubshape.init(f"{run}/case.toml", "now.toml"))
    )
    for section, key in (("bore", "contour"), ("shaft", "flow_curve")):
        if table := then[section].pop(key, None):
            np.testing.assert_allclose(numbers(now[section][key]), numbers(Path(run, table)))
    assert_kept(now, then, "case")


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
    summary, maps = read(f"{run}/assessment/summary.json"), Path("maps.npz")
    maps.write_bytes(Path(run, "assessment/maps.npz").read_bytes())
    result = hubshape.assess(run)
    assert_kept(result.summary, summary)
    assert_arrays_kept(result.maps, maps)


def test_assessed_runs_are_ranked_by_their_stored_values():
    stored = {run: read(f"{run}/assessment/summary.json")["fs"] for run in ("round", "fatigue")}
    summary = hubshape.rank(list(stored)).summary
    assert {design["folder"]: design["fs"] for design in summary["designs"]} == stored
    assert summary["best"] == min(stored, key=stored.get)


@pytest.mark.parametrize("name", ["study", "tolerances"])
def test_a_study_is_read_and_not_solved_again(name):
    before, summary = solves(name), read(f"{name}/summary.json")
    columns = Path(name, "results.csv").read_text(encoding="utf-8").splitlines()[0].split(",")
    assert_kept(hubshape.study(f"{name}.toml", out=name, workers=1).summary, summary)
    assert solves(name) == before
    assert set(Path(name, "results.csv").read_text(encoding="utf-8").splitlines()[0].split(",")) >= {*columns}
    assert Path(name, "report.html").is_file()


def test_a_calibration_keeps_its_readings():
    before, then = solves("calibration"), read("calibration/summary.json")
    now = hubshape.calibrate("calibration.toml", out="calibration").summary
    assert solves("calibration").items() >= before.items()
    assert now.keys() >= then.keys()
    # A reading serves only the library versions that made it; under others, the release solves anew too.
    if now["versions"] == then["versions"]:
        assert_kept(now, then)
        assert solves("calibration") == before
