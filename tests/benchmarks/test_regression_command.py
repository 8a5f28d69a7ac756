"""The regression command, on the stand-in solver."""

from pathlib import Path

import numpy as np
import pytest

from benchmarks.regression import STORED, Check, compare, main, read_entries
from hubshape.fem.errors import SolverError

OWN = """# my joints
[mine]
case = "joint.toml"
set = { hub.outer_diameter = 40 }
[mine.check]
mean_pressure = { relative = 0.01 }
"tracks.round.pressure" = { absolute = 1 }
"""
FILE = ["--file", "own/values.toml"]


@pytest.fixture
def own(stand_in, monkeypatch):
    monkeypatch.setattr("hubshape.runs.jobs.joining.write_report", lambda folder: [])
    Path("own").mkdir()
    Path("own/joint.toml").write_text("[bore]\ndiameter = 25\n")
    Path(FILE[1]).write_text(OWN)
    return Path(FILE[1])


def test_a_drift_past_the_tolerance_fails_until_it_is_stored(own, stand_in, capsys):
    assert main(FILE) == 1, "nothing is stored yet"
    assert main([*FILE, "--update"]) == main(FILE) == 0
    stored = own.read_text()
    assert stored.startswith("# my joints")
    pressure = read_entries(own, [])[1]["mine"].check["mean_pressure"].value
    for factor, status in ((1.009, 0), (0.989, 1)):
        stand_in.changes = {"mean_pressure": factor * pressure}
        assert main(FILE) == status
    assert "DRIFT   mine mean_pressure" in capsys.readouterr().out
    assert own.read_text() == stored


def test_one_number_of_an_array_is_a_drift(own, capsys):
    main([*FILE, "--update"])
    own.write_text(own.read_text().replace("[100.0,", "[102.0,"))
    assert main(FILE) == 1
    assert "at [0]" in capsys.readouterr().out.splitlines()[-1]


def test_a_result_that_is_no_number_is_a_drift():
    assert not compare(Check(value=[1.0, 2.0], absolute=9), np.array([1, np.nan]))[0]


def test_a_failed_run_is_a_fault_even_when_updating(own, stand_in):
    stand_in.faults = {1: SolverError("no equilibrium")}
    assert main([*FILE, "--update"]) == 1
    assert own.read_text() == OWN


@pytest.mark.parametrize(("old", "new"), [("relative", "relativ"), ("mean_pressure", "pressure")])
def test_a_misspelt_key_is_named(own, capsys, old, new):
    own.write_text(OWN.replace(old, new))
    assert main(FILE) == 2
    assert new in capsys.readouterr().err


def test_every_bundled_check_has_a_value():
    checks = [check for entry in read_entries(STORED, [])[1].values() for check in entry.check.values()]
    assert all(check.value is not None for check in checks)
