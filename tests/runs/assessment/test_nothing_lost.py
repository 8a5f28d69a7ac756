"""An assessment stays until the next is whole, and ``best.toml`` keeps up with its run."""

import errno
import shutil
import signal
from dataclasses import replace
from pathlib import Path

import pytest

import hubshape
from hubshape.case.observer import Observer
from hubshape.case.resolved.case import load_case
from hubshape.runs.assessment import job
from hubshape.runs.store.assessment import read_assessment
from tests.runs.assessment.test_assess import QUICK

FIRST, SECOND = ({"load.torque": [0, torque]} for torque in (5000, 6000))
GRID = {"angle_step": 30, "z_step": 2}


@pytest.fixture(scope="module")
def solved():
    """The result of one real assessment, for `bench` to give again."""
    return []


@pytest.fixture
def bench(solved, request, monkeypatch, tmp_path):
    """Runs use the stand-in. Each assessment is a copy of the real one, with the bore and load asked for."""
    if not solved:
        request.getfixturevalue("coarse_presets")
        real = job.run_assessment(
            load_case("A-cylinder", QUICK | FIRST), tmp_path / "real", Observer(), False
        )
        solved.extend([real.record, real.maps])

    def assess(self, bore, stored):
        load = self._case.settings.load
        return replace(solved[0], load=load, torque=tuple(load.torque)), replace(solved[1], bore=bore)

    solver = request.getfixturevalue("stand_in")
    monkeypatch.setattr(job.Bench, "assess", assess)
    monkeypatch.setattr(job.Bench, "run", lambda self, bore, progress=None: solver.run(bore))
    for module in ("assessment.job", "jobs.joining"):
        monkeypatch.setattr(f"hubshape.runs.{module}.write_report", lambda folder: [])
    return solver


def files(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize("source", ["run", "round-250"])
@pytest.mark.parametrize(
    ("place", "fault"),
    [
        ("assessment.job.Bench.assess", KeyboardInterrupt()),
        ("assessment.job.Bench.assess", hubshape.SolverError("no equilibrium")),
        ("store.assessment.write_json", OSError(errno.ENOSPC, "No space left on device")),
    ],
)
def test_an_assessment_that_does_not_end_changes_nothing(bench, monkeypatch, source, place, fault):
    hubshape.assess("round-250", out="run", overrides=FIRST)
    before = files("run")

    def fail(*arguments):
        raise fault

    monkeypatch.setattr(f"hubshape.runs.{place}", fail)
    with pytest.raises(type(fault)):
        hubshape.assess(source, out="run", overrides=SECOND)
    assert files("run") == before
    assert read_assessment(Path("run"))[0].torque == (0, 5000)


def test_ctrl_c_while_the_files_change_places_waits_for_that(bench, monkeypatch):
    hubshape.assess("round-250", out="run", overrides=FIRST)
    monkeypatch.setattr(job, "copy_load", lambda folder: signal.raise_signal(signal.SIGINT))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            hubshape.assess("run", overrides=SECOND)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert read_assessment(Path("run"))[0].torque == (0, 6000)


def test_the_best_case_has_the_load_and_the_warnings_of_its_run(bench):
    bench.changes = bench.checker.changes = {"hub_bulk_pressing": 2000.0}
    hubshape.optimize("round-250", out="run", overrides={"optimizer.max_simulations": 2})
    hubshape.assess("run", overrides=SECOND)
    assert load_case("run/best.toml").settings.load == load_case("run/case.toml").settings.load
    assert load_case("run/best.toml").settings.load.torque == [0, 6000]

    def warnings(source):
        return set(hubshape.export(source, out="points.csv", force=True, **GRID).summary["warnings"])

    of_run = warnings("run")
    assert any("past its yield strength" in text for text in of_run)
    shutil.copytree("run", "copy", ignore=shutil.ignore_patterns("*.json"))
    assert warnings("copy/best.toml") == of_run
    # As an earlier release wrote it, with no warnings of its own.
    lines = Path("run/best.toml").read_text("utf-8").splitlines(keepends=True)
    Path("run/best.toml").write_text("".join(line for line in lines if "# warning" not in line), "utf-8")
    assert warnings("run/best.toml") == of_run
    assert warnings("run/case.toml") == set()


def test_the_case_of_a_simulation_is_exported_with_its_warnings(bench):
    bench.changes = {"hub_bulk_pressing": 2000.0}
    hubshape.simulate("round-250", out="run")
    (warning,) = hubshape.export("run/case.toml", out="points.csv", **GRID).summary["warnings"]
    assert "past its yield strength" in warning
