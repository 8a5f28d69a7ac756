"""The auto strategy: its rules on a bed of springs, and its result on the finite-element model."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import hubshape
from hubshape.case.observer import Observer
from hubshape.case.resolved.case import load_case
from hubshape.fem.forming.joining import Joining
from hubshape.geometry.bore import Bore
from hubshape.geometry.profiles import NAMED_PROFILES
from hubshape.geometry.properties import largest_flank_angle
from hubshape.optimizer.auto import Auto
from hubshape.optimizer.loop import optimize
from hubshape.optimizer.mixing import mix
from hubshape.optimizer.splines import spline_basis
from hubshape.optimizer.targets import Target
from hubshape.optimizer.update import keep_makeable
from hubshape.postprocess.tracks import Track, read_tracks, track_names
from hubshape.runs.jobs.joining import run_optimization

ROUND = Bore.prismatic(None, 25, 17.6)
LOBED = Bore.prismatic(NAMED_PROFILES["U-2"], 25, 17.6)


def springs(bore, stiffness=2000, cap=np.inf):
    """A barrelled shaft, whose pressure cannot pass ``cap``."""
    x = bore.z / bore.length
    shaft = {"round": 12.55, "high": 13.35, "low": 12.0, "flank": 12.8}
    tracks = {}
    for name, radius in zip(track_names(bore), bore.radii, strict=True):
        overlap = shaft[name] + 0.6 * x * (1 - x) - 0.2 * x - radius
        tracks[name] = Track(bore.z, radius, (stiffness * overlap).clip(0, cap), (-overlap).clip(0))
    return tracks


def run(simulate, start, pressure, least_radius=11.1):
    target = Target.from_edge_ratios(pressure, (1,))
    return optimize(simulate, start, target, Auto(target, 6000, least_radius), 80)


@pytest.mark.parametrize("stiffness", [1500, 6000])
def test_it_learns_a_response_that_is_not_its_guess_and_stops_by_itself(stiffness):
    outcome = run(lambda bore: springs(bore, stiffness), ROUND, 250)
    assert outcome.status == "converged"
    assert outcome.best.rmse < 12.5


@pytest.mark.parametrize(("setbacks", "base"), [(1, 12), (2, 12), (3, 13)])
def test_a_setback_is_left_twice_and_then_built_on(setbacks, base):
    radii, corrections = np.array([[12.0]] + [[13.0]] * setbacks), np.array([[0.1]] + [[0.3]] * setbacks)
    assert mix(radii, corrections, np.eye(1), 0.8, longest_step=0.01) == pytest.approx(base, abs=0.011)


@pytest.mark.parametrize("start", [LOBED, LOBED.with_flank_contour()], ids=["two", "three"])
def test_every_lobed_bore_it_tries_can_be_made(start):
    outcome = run(springs, start, 80)
    assert outcome.best.rmse < outcome.history[0].rmse / 3
    for iterate in outcome.history:
        assert iterate.bore.eccentricity.max() == pytest.approx(0.064)
        assert largest_flank_angle(iterate.bore) < 28.1


@pytest.mark.parametrize("start", [ROUND, LOBED], ids=["round", "lobed"])
def test_its_bores_lie_in_the_spline_space_though_the_shaft_has_ripples(start):
    def simulate(bore):
        tracks = springs(bore.with_radii(bore.radii + 0.002 * np.sin(2 * np.pi * bore.z))).items()
        return {name: replace(track, radius=r) for (name, track), r in zip(tracks, bore.radii, strict=True)}

    target = Target.from_edge_ratios(80, (1,))
    history = optimize(simulate, start, target, Auto(target, 6000, 11.1), 14).history
    basis = spline_basis(start.z, 25, 0.0)
    assert len(history) > 3 and basis.shape[1] < len(start.z) / 3
    for iterate in history:
        radii = iterate.bore.radii
        assert radii @ basis @ np.linalg.pinv(basis) == pytest.approx(radii, abs=1e-6)


@pytest.mark.parametrize("length", [4.2, 17.6, 60])
def test_a_contour_through_the_samples_of_a_spline_is_that_spline(length):
    z = np.linspace(0, length, 89)
    basis = spline_basis(z, 25, 0.5)
    assert basis.sum(axis=1) == pytest.approx(1)
    radii = 12.5 + basis @ np.random.default_rng(0).normal(0, 0.05, basis.shape[1])
    # A cubic's third derivative is constant, and jumps only at the knots.
    jumps = np.diff(CubicSpline(z, radii).c[0])
    assert (np.abs(jumps) > 1e-6 * np.abs(jumps).max()).sum() == basis.shape[1] - 4


def test_a_target_past_what_the_steel_gives_is_unreachable_and_the_blank_still_fits():
    outcome = run(lambda bore: springs(bore, cap=500), ROUND, 900, least_radius=12.0)
    assert outcome.status == "unreachable"
    assert min(iterate.bore.radii.min() for iterate in outcome.history) >= 12.0 - 1e-12


def test_a_bore_that_the_blank_keeps_too_wide_is_unreachable_though_its_mean_is_reached():
    def simulate(bore):
        # Past z = 0.4 L the least radius, 12.05 mm, leaves 200 MPa at most.
        overlap = 12.15 + 4 * (0.4 - bore.z / bore.length).clip(min=0) ** 2 - bore.radii[0]
        return {"round": Track(bore.z, bore.radii[0], (2000 * overlap).clip(0), (-overlap).clip(0))}

    outcome = run(simulate, ROUND, 240, least_radius=12.0)
    assert outcome.status == "unreachable"
    assert max(iterate.tracks["round"].mean for iterate in outcome.history[-10:]) > 0.9 * 240


def test_a_flank_too_steep_is_drawn_back_only_where_it_is_steep():
    bore = LOBED.with_radii([np.linspace(12.7, 13.3, 89), np.linspace(12.3, 11.7, 89)]).with_flank_contour()
    steep = bore.with_radii(bore.radii + [[0], [0], [0.2]])
    assert largest_flank_angle(steep) > 29
    eased = keep_makeable(steep, 11)
    assert largest_flank_angle(eased) < 28.1
    assert eased.radii[:, 0] == pytest.approx(steep.radii[:, 0])


def test_a_finer_run_searches_on_the_draft_mesh_first_and_counts_it(stand_in):
    overrides = {"mesh.preset": "standard", "optimizer.max_simulations": 12}
    result = hubshape.optimize("round-250", overrides=overrides)
    assert (result.summary["simulations"], result.summary["draft_simulations"], stand_in.runs) == (12, 9, 12)
    assert [step["simulations"] for step in result.summary["history"]] == [10, 11, 12]
    assert result.summary["rmse"] < result.summary["initial_rmse"]
    assert hubshape.optimize("round-250", overrides=overrides).summary["rmse"] == result.summary["rmse"]
    assert stand_in.runs == 12


def test_round_250_reaches_50_mpa_within_15_simulations_and_learns_for_the_next_target(tmp_path):
    case = load_case("round-250", {"optimizer.max_simulations": 15})
    result = run_optimization(case, tmp_path, Observer(), report=False, verify=False)
    assert result.summary["rmse"] < 50
    assert result.tracks["round"].mean == pytest.approx(250, rel=0.03)

    case = load_case("round-250", {"target.edge_ratio": 1.6})
    joining = Joining(case.setup, case.bore)

    def rmse(earlier):
        def simulate(bore):
            return read_tracks(bore, joining.run(bore).contact)

        return optimize(simulate, result.history[-1].bore, case.target, case.strategy(earlier), 4).best.rmse

    assert rmse(result.history[:-1]) < 0.8 * rmse([])


def test_a_strip_that_gapes_on_one_side_still_settles_on_its_level():
    def partly_open(bore):
        tracks = springs(bore)
        return tracks | {"high": replace(tracks["high"], gap=tracks["high"].gap + 0.02)}

    assert run(partly_open, LOBED, 80).best.tracks["high"].mean == pytest.approx(80, rel=0.025)
