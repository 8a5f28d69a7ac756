"""`optimize` on the user's own function."""

from pathlib import Path

import numpy as np
import pytest

import hubshape
from hubshape.case.processes.own.answer import read_answer
from hubshape.postprocess.tracks import read_tracks

Z = np.linspace(0, 17.6, 45)


class Springs:
    """A bed of springs round a barrel. ``faults`` maps the number of a call to what it raises."""

    def __init__(self, faults=None):
        self.calls, self.faults = 0, faults or {}

    def __call__(self, bore):
        self.calls += 1
        if self.calls in self.faults:
            raise self.faults[self.calls]
        overlap = 12.57 + 0.02 * np.sin(np.pi * Z / 17.6) - bore.radius(0, Z)
        return {"z": Z, "pressure": 3000 * overlap.clip(min=0), "gap": (-overlap).clip(min=0)}


def optimize(solver, out="run"):
    return hubshape.optimize("round-250", out=out, solver=solver)


def test_the_bore_is_shaped_reported_and_exported_with_no_solve_of_ours(drawing_stand_in):
    result = optimize(solver := Springs())
    assert (result.summary["status"], result.summary["simulations"]) == ("converged", solver.calls)
    assert np.abs(solver(result.state.bore)["pressure"][3:-3] - 250).max() < 25
    assert drawing_stand_in.runs == drawing_stand_in.checker.runs == 0
    page = Path("run/report.html").read_text("utf-8")
    assert "In your solver, the target is met" in page and "nan MPa" not in page
    assert "your solver" in hubshape.export("run", out="bore.csv").summary["warnings"][0]
    assert hubshape.simulate("run/best.toml", out="ours").summary["punch_force"] > 0


def test_a_failure_costs_one_simulation_and_an_interrupted_run_goes_on(stand_in):
    whole = optimize(Springs({3: RuntimeError("no licence")}), "whole").summary
    assert "RuntimeError: no licence" in whole["warnings"][-1]
    with pytest.raises(KeyboardInterrupt):
        optimize(Springs({3: RuntimeError("no licence"), 5: KeyboardInterrupt()}))
    resumed = optimize(solver := Springs()).summary
    assert (resumed["rmse"], resumed["simulations"]) == (whole["rmse"], solver.calls + 4)


def test_its_folder_is_never_mixed_with_our_solver(stand_in):
    optimize(Springs())
    with pytest.raises(hubshape.InputError, match="optimizer.solver"):
        hubshape.optimize("round-250", out="run")
    for call in (lambda: hubshape.optimize("run/case.toml", out="run"), lambda: hubshape.assess("run")):
        with pytest.raises(hubshape.InputError, match="solver of your own"):
            call()


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (None, "no pressure"),
        (250.0, "shape"),
        (np.full(45, np.nan), "not finite"),
        (np.full(45, 2.5e8), "give MPa"),
        (np.full(45, -250.0), "positive"),
        ((Z / 1000, np.ones(45)), "not from 0 to 17.6"),
    ],
)
def test_an_answer_that_is_no_pressure_is_a_failed_simulation(stand_in, answer, cause):
    with pytest.raises(hubshape.SolverError, match=cause):
        optimize(lambda bore: answer)
    assert optimize(Springs()).summary["status"] == "converged"


@pytest.mark.parametrize(
    ("answer", "means"),
    [
        ([80 + 0 * Z, 400 + 0 * Z], [80, 400]),
        ({"high": 80 + 0 * Z, "low": 400 + 0 * Z}, [80, 400]),
        # Linear in phi, so each strip has the value at its middle.
        (np.linspace(0, 800, 7)[:, None] + 0 * Z, [100, 700]),
        (([0, np.pi / 6], Z, np.array([[0], [800]]) + 0 * Z), [100, 700]),
    ],
)
def test_a_lobed_bore_takes_tracks_or_a_grid(answer, means):
    bore = hubshape.profile("U-2").bore
    assert [
        track.mean for track in read_tracks(bore, read_answer(answer, bore, 0.5)).values()
    ] == pytest.approx(means)
