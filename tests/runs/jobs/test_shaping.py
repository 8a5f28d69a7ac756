"""Whole searches on finite elements. Every preset is one coarse mesh, so only that one is solved."""

import numpy as np
import pytest

import hubshape
from hubshape.case.observer import Observer
from hubshape.case.resolved.case import load_case
from hubshape.runs.jobs import meshes
from hubshape.runs.jobs.joining import run_optimization


@pytest.fixture(autouse=True)
def _own_mesh_only(coarse_presets, monkeypatch):
    monkeypatch.setitem(meshes.FINER, "draft", ())


def shaped(name, keys, folder):
    return run_optimization(load_case(name, keys), folder, Observer(), report=False)


def test_a_lobed_bore_is_shaped_and_keeps_its_lobes(tmp_path):
    result = shaped("trochoid-80", {"optimizer.max_simulations": 11}, tmp_path)
    summary = result.summary
    assert summary["rmse"] < summary["initial_rmse"] / 3
    assert summary["response"] == "replayed" and summary["responses"] > 0
    assert summary["max_eccentricity"] == pytest.approx(0.064, rel=0.02)


def test_a_round_bore_meets_its_target_and_gives_that_pressure_again_from_its_case_file(tmp_path):
    result = shaped("round-250", {"optimizer.max_simulations": 10}, tmp_path)
    track = result.tracks["round"]
    assert result.summary["rmse"] < 25 and track.mean == pytest.approx(250, rel=0.05)
    assert track.pressure.max() < 500
    best = load_case(tmp_path / "best.toml")
    assert best.values == result.summary["varied"] != load_case("round-250").values
    again = best.process.solver(best.setup, best.bore).run(best.bore).contact.pressure[0]
    assert np.sqrt(np.mean((again - track.pressure) ** 2)) < 2.5
    assert (
        hubshape.profile("round-250", overrides={"bore.contour": tmp_path / "contour.csv"}).bore.length
        == 17.6
    )
