"""How far the bore of a trial is shaped."""

import pytest

from hubshape.case.observer import Observer
from hubshape.case.resolved.case import load_case
from hubshape.runs.design.shaping import shape_trial
from hubshape.runs.design.warm_start import warm_started
from hubshape.runs.jobs.optimisation import Optimisation
from hubshape.runs.store.folder import open_folder


def joint(folder, diameter, pressure=250):
    (file := folder / "round.toml").write_text('bore.profile = "round"', "utf-8")
    shares = {"bore.diameter": 1, "hub.length": 0.5, "hub.outer_diameter": 2, "shaft.blank_diameter": 0.9}
    sizes = {key: share * diameter for key, share in shares.items()}
    return load_case(file, sizes | {"target.pressure": pressure, "optimizer.max_simulations": 2})


def shaped(folder, case, verified=None):
    with open_folder(folder, case, "optimize", Observer()):
        run = Optimisation(folder, case, Observer())
        found = shape_trial(run, bool(verified), verified)
        return found, min(run.own.history, key=lambda step: step.rmse).tracks, run.simulations.spent


@pytest.fixture(scope="module")
def origin(tmp_path_factory):
    folder = tmp_path_factory.mktemp("origin")
    return shaped(folder / "run", joint(folder, 25))[:2]


@pytest.mark.parametrize(("pressure", "is_similar"), [(250, True), (320, False)])
def test_a_verified_bore_is_only_scaled_for_a_similar_joint(tmp_path, origin, pressure, is_similar):
    case = warm_started(
        joint(tmp_path, 31, pressure), joint(tmp_path, 25), origin[0].design, tmp_path / "start.csv"
    )
    found, _, simulations = shaped(tmp_path / "run", case, origin[1])
    assert found.is_similar == is_similar and (simulations == 1) == is_similar
