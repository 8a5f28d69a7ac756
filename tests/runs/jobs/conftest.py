"""Runs on the bed of springs."""

from types import SimpleNamespace

import pytest

from hubshape.optimizer.strategies import STRATEGIES
from hubshape.runs.assessment.job import Bench
from tests.runs.assessment.test_fatigue_run import assess, endurance, rate
from tests.runs.jobs.springs import Exact, Springs


@pytest.fixture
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
