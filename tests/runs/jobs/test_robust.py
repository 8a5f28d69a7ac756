"""The choice of the preload by the scatter of the pressure."""

from types import SimpleNamespace

import pytest

import hubshape
from hubshape.geometry.errors import InputError
from hubshape.runs.jobs.robust import walk
from hubshape.runs.store.production_records import TriedPreload
from tests.runs.jobs.springs import optimize, page

ROBUST = {"optimizer.robust": True}


def walked(scatters):
    """From a travel of 0.4 mm, in steps of 0.2. A travel that is left out cannot be shaped."""

    def tried(travel):
        scatter = scatters.get(travel)
        return TriedPreload(wedge_travel=travel, rms_change_p95=scatter, ruled_out=None if scatter else "no")

    trials = walk(tried(0.4), (0.0, 1.0), tried)
    (chosen,) = (trial.wedge_travel for trial in trials if trial.chosen)
    return [trial.wedge_travel for trial in trials], chosen


@pytest.mark.parametrize(
    ("scatters", "tried", "chosen"),
    [
        ({0.4: 36, 0.6: 35.8, 0.8: 29}, [0.4, 0.6, 0.8, 1.0], 0.8),
        ({0.4: 36, 0.6: 40, 0.2: 30, 0.0: 33}, [0.4, 0.6, 0.2, 0.0], 0.2),
        ({0.4: 36, 0.6: 35.8}, [0.4, 0.6, 0.8, 0.2], 0.4),
    ],
    ids=["over a level stretch", "the other way", "no clear gain"],
)
def test_it_takes_the_preload_that_clearly_scatters_least(scatters, tried, chosen):
    assert walked(scatters) == (tried, chosen)


@pytest.mark.parametrize(
    "keys",
    [
        {"joining.wedge_travel": 0.5},
        {"optimizer.strategy": "published-4"},
        {"optimizer.objective": "fatigue"},
    ],
)
def test_it_is_refused_where_the_search_cannot_choose(tmp_path, keys):
    with pytest.raises(InputError, match="optimizer.robust chooses"):
        hubshape.optimize("round-250", out=tmp_path / "run", overrides=ROBUST | keys)
    assert not (tmp_path / "run").exists()


@pytest.fixture
def steadier(springs, monkeypatch):
    """The scatter is least at a wedge travel of 0.9 mm."""

    def estimate(run, case, best):
        scatter = 20 + 40 * abs(case.setup.wedge_travel - 0.9)
        return SimpleNamespace(best="paired", stops={"paired": SimpleNamespace(rms_change_p95=scatter)}), None

    monkeypatch.setattr("hubshape.runs.jobs.robust.estimate_production", estimate)
    return springs


def test_the_verified_result_has_the_chosen_preload(steadier):
    summary = optimize(ROBUST).summary
    (chosen,) = (trial for trial in summary["preloads"] if trial["chosen"])
    assert summary["varied"]["joining.wedge_travel"] == chosen["wedge_travel"] == pytest.approx(0.9, abs=0.14)
    assert summary["status"] == "converged" and summary["verified"]["met"] and "(chosen)" in page()


def test_a_run_that_its_budget_has_ended_goes_on_to_the_same_result(steadier):
    whole = optimize(ROBUST, "whole").summary
    assert (
        optimize(ROBUST | {"optimizer.max_simulations": whole["simulations"] - 2}).summary["status"]
        == "budget"
    )
    resumed = optimize(ROBUST).summary
    assert [resumed[key] for key in ("preloads", "varied", "warnings")] == [
        whole[key] for key in ("preloads", "varied", "warnings")
    ]
