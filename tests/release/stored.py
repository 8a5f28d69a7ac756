"""Reading the folders of a release, and comparing today's results with what they store."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
from release_interface import leaves
from write_folders import GRID

import hubshape

SOLVED = ("simulations", "states", "checks", "assessment", "trials", "readings")
NOT_PUBLIC = ("bore.profile.kind", "crease", "hub_bulk_joined", "hub_bulk_pressing", "largest_strain")
"""Arrays of a stored state that no release has promised as attributes. Its warnings rest on the last four."""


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
    """Each stored array is an attribute of the value."""
    now = dict(leaves(value))
    with np.load(file, allow_pickle=False) as stored:
        for name in (name for name in stored if name not in NOT_PUBLIC):
            np.testing.assert_equal(np.asarray(now[f".{name}"]), stored[name], err_msg=name)


def assert_cut_as_then(source, name, overrides=None):
    """The lathe points are those that the release exported under this name."""
    file = hubshape.export(source, out="now.csv", force=True, overrides=overrides, **GRID).file
    np.testing.assert_allclose(numbers(file), numbers(f"points/{name}.csv"), rtol=0, atol=1.5e-6)


def assert_case_kept(run):
    """The run's case file, read and written anew, has every value and every number of its tables."""
    then, now = (
        tomllib.loads(file.read_text(encoding="utf-8"))
        for file in (Path(run, "case.toml"), hubshape.init(f"{run}/case.toml", "now.toml"))
    )
    for section in (name for name in then if name != "title"):
        for key in [key for key, value in then[section].items() if str(value).endswith(".csv")]:
            np.testing.assert_allclose(numbers(now[section][key]), numbers(Path(run, then[section].pop(key))))
    assert_kept(now, then, "case")


def assert_assessment_read(run):
    summary, maps = read(f"{run}/assessment/summary.json"), Path("maps.npz")
    maps.write_bytes(Path(run, "assessment/maps.npz").read_bytes())
    result = hubshape.assess(run)
    assert_kept(result.summary, summary)
    assert_arrays_kept(result.maps, maps)


def assert_study_read(name):
    before, summary = solves(name), read(f"{name}/summary.json")
    columns = Path(name, "results.csv").read_text(encoding="utf-8").splitlines()[0].split(",")
    assert_kept(hubshape.study(f"{name}.toml", out=name, workers=1).summary, summary)
    assert solves(name) == before
    assert set(Path(name, "results.csv").read_text(encoding="utf-8").splitlines()[0].split(",")) >= {*columns}
    assert Path(name, "report.html").is_file()
