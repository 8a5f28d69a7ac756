"""A strategy from outside the package is one class and a line."""

import pytest

import hubshape
from hubshape.optimizer.strategies import STRATEGIES


class Proportional:
    """Widens the whole bore by its excess of mean pressure."""

    def __init__(self, problem):
        self.problem = problem

    def propose(self, history):
        last = history[-1]
        excess = last.tracks["round"].mean - self.problem.target.pressure
        if abs(excess) < 1:
            return "converged"
        return last.bore.with_radii(last.bore.radii + excess / self.problem.stiffness)


@pytest.fixture(autouse=True)
def named(monkeypatch):
    monkeypatch.setitem(STRATEGIES, "proportional", Proportional)


def test_it_runs_and_resumes_by_its_name(stand_in):
    keys = {"optimizer.strategy": "proportional"}
    summary = hubshape.optimize("round-250", out="run", overrides=keys).summary
    assert summary["status"] == "converged"
    assert summary["tracks"]["round"]["mean"] == pytest.approx(250, abs=1)
    assert hubshape.optimize("run/case.toml", out="run").summary == summary
    assert stand_in.runs == summary["simulations"] > 2


def test_one_that_never_stops_has_the_default_budget(stand_in, monkeypatch):
    monkeypatch.setattr(Proportional, "propose", lambda self, history: history[-1].bore)
    summary = hubshape.optimize("round-250", overrides={"optimizer.strategy": "proportional"}).summary
    assert (summary["status"], summary["simulations"]) == ("budget", 100)


@pytest.mark.parametrize("command", [hubshape.optimize, hubshape.profile])
def test_an_unknown_name_is_refused_with_the_known_ones(stand_in, command):
    with pytest.raises(
        hubshape.InputError, match="strategy must be 'auto', .* or 'proportional', not 'best'"
    ):
        command("round-250", overrides={"optimizer.strategy": "best"})
