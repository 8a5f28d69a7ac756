"""The update rules and the loop, against a bed of springs that stands in for the joining."""

import numpy as np
import pytest

from hubshape.fem.errors import SolverError
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.geometry.profiles import NAMED_PROFILES
from hubshape.optimizer.loop import MAX_STEPS_BACK, optimize
from hubshape.optimizer.schedules import PUBLISHED_SCHEDULES, Schedule, Stage
from hubshape.optimizer.targets import Target
from hubshape.optimizer.update import hold_eccentricity, joint_stiffness
from hubshape.postprocess.tracks import Track, track_names

STIFFNESS = 6000.0
ROUND = Bore.prismatic(None, 25, 17.6)
LOBED = Bore.prismatic(NAMED_PROFILES["U-2"], 25, 17.6)
TARGET = Target.from_edge_ratios(250, (1,))


def springs(bore):
    """A barrelled shaft in the bore, a third as stiff as the update assumes, and gaping at one end."""
    x = bore.z / bore.length
    barrel = 0.3 * x * (1 - x) - 0.1 * x
    shaft = {"round": 12.55, "high": 13.35, "low": 12.0, "flank": 12.8}
    tracks = {}
    for name, radius in zip(track_names(bore), bore.radii, strict=True):
        overlap = shaft[name] + barrel - radius
        tracks[name] = Track(bore.z, radius, STIFFNESS / 3 * overlap.clip(0), (-overlap).clip(0))
    return tracks


def run(stages, simulate=springs, start=ROUND, target=TARGET, budget=1000):
    return optimize(simulate, start, target, Schedule(stages, target, STIFFNESS), budget)


class Widen:
    """Proposes the start, widened by each of the steps in turn."""

    def __init__(self, *steps):
        self.steps = steps

    def propose(self, history):
        if len(history) > len(self.steps):
            return "unreachable"
        return ROUND.with_radii(ROUND.radii + self.steps[len(history) - 1])


def failing_beyond(widening, error, seen):
    def simulate(bore):
        seen.append(bore.radii[0, 0] - 12.5)
        if seen[-1] > widening:
            raise error("too wide")
        return springs(bore)

    return simulate


def test_the_update_is_half_the_difference_of_the_interferences():
    def interference(p):  # U(p) of Ulrich 2024
        return 2 * 25 * p / (203_000 * (1 - 0.5**2))

    def simulate(bore):
        return {"round": Track(bore.z, bore.radii[0], 0 * bore.z + 400, 0 * bore.z)}

    schedule = Schedule([Stage(1, 0.7, degree=4)], TARGET, joint_stiffness(203_000, 25, 50))
    last = optimize(simulate, ROUND, TARGET, schedule, 9).history[-1]
    assert last.bore.radii - 12.5 == pytest.approx(0.7 * (interference(400) - interference(250)) / 2)


def test_low_gain_is_the_low_contours_own():
    step = run([Stage(1, 1, 0, degree=4)], start=LOBED).history[1].bore.radii - LOBED.radii
    assert np.ptp(step[0]) > 0.01
    assert np.ptp(step[1]) == pytest.approx(0)


def test_holding_the_eccentricity_shifts_by_opposite_constants_and_carries_the_flank():
    wavy = LOBED.with_radii(LOBED.radii + [0.2 * np.sin(LOBED.z), -0.01 * LOBED.z])
    held = hold_eccentricity(wavy)
    shift = held.radii - wavy.radii
    assert held.eccentricity.max() == pytest.approx(0.064)
    assert shift * [[1], [-1]] == pytest.approx(shift[0, 0])
    assert hold_eccentricity(wavy.with_flank_contour()).radii == pytest.approx(
        held.with_flank_contour().radii
    )


def test_published_schedules_are_those_of_the_source():
    assert [sum(s.iterations for s in stages) for stages in PUBLISHED_SCHEDULES.values()] == [
        75,
        300,
        150,
        80,
    ]
    third, fourth = PUBLISHED_SCHEDULES["published-3"], PUBLISHED_SCHEDULES["published-4"]
    assert [np.log2(s.gain) for s in third] == [1, 0, -1, -1, -2, -3, -3, -4, -5, -5, -6, -7, -7, -8, -9]
    assert [s.degree for s in third[::3]] == [4, 8, 16, 32, 64]
    assert (fourth[0].gain, fourth[30].gain, fourth[30].low_gain) == (4.4, 1, 0.5)
    wavelengths = [88 * fourth[i - 1].wavelength for i in (1, 27, 28, 40, 51, 59, 71)]
    assert wavelengths == pytest.approx([66, 26, 24, 20, 16, 12, 8])


@pytest.mark.parametrize("name", PUBLISHED_SCHEDULES)
def test_published_schedules_find_the_round_bore(name):
    outcome = run(PUBLISHED_SCHEDULES[name])
    assert outcome.status == "converged"
    assert outcome.best.rmse < outcome.history[0].rmse / 100


@pytest.mark.parametrize("start", [LOBED, LOBED.with_flank_contour()])
def test_a_lobed_bore_converges_at_its_eccentricity(start):
    target = Target.from_edge_ratios(80, (1, 0.75))
    outcome = run(PUBLISHED_SCHEDULES["published-4"], start=start, target=target)
    assert outcome.status == "converged"
    assert outcome.best.tracks["high"].mean == pytest.approx(80, rel=0.01)
    assert [it.bore.eccentricity.max() for it in outcome.history] == pytest.approx([0.064] * 81)


def test_a_schedule_that_runs_out_far_from_the_target_has_not_converged():
    outcome = run([Stage(2, 0.1, degree=4), Stage(1, 0.1, wavelength=0.5)])
    assert (outcome.status, outcome.simulations) == ("budget", 4)


def test_the_best_iterate_is_the_result_and_each_is_reported():
    reported = []
    outcome = optimize(springs, ROUND, TARGET, Widen(-0.05, -1), 3, reported.append)
    assert outcome.status == "unreachable"
    assert reported == outcome.history
    assert outcome.best is reported[1]


@pytest.mark.parametrize(("error", "simulations"), [(SolverError, 4), (InputError, 2)])
def test_a_failed_trial_is_halved(error, simulations):
    seen = []
    outcome = optimize(failing_beyond(0.3, error, seen), ROUND, TARGET, Widen(1), 9)
    assert seen == [0, 1, 0.5, 0.25]
    assert [it.simulations for it in outcome.history] == [1, simulations]


def test_an_impossible_bore_is_never_simulated():
    seen = []
    optimize(failing_beyond(1, SolverError, seen), ROUND, TARGET, Widen(-20), 9)
    assert seen == [0, -10]


def test_stepping_back_is_bounded():
    outcome = optimize(failing_beyond(0, SolverError, []), ROUND, TARGET, Widen(1), 99)
    assert (outcome.status, outcome.simulations) == ("stalled", 2 + MAX_STEPS_BACK)
    assert outcome.best.bore is ROUND


def test_stepping_back_holds_the_eccentricity():
    calls = []

    def simulate(bore):
        calls.append(bore)
        if len(calls) == 2:
            raise SolverError
        return springs(bore)

    start = hold_eccentricity(LOBED.with_radii(LOBED.radii + [0 * LOBED.z, 0.002 * (LOBED.z - 8) ** 2]))
    outcome = run([Stage(1, 20, degree=4)], simulate, start)
    assert calls[1].eccentricity.argmax() != start.eccentricity.argmax()
    assert outcome.history[1].bore.eccentricity.max() == pytest.approx(0.064)


def test_a_failure_of_the_first_bore_is_raised():
    with pytest.raises(SolverError):
        optimize(failing_beyond(-1, SolverError, []), ROUND, TARGET, Widen(1), 9)


@pytest.mark.parametrize("budget", range(1, 7))
def test_the_budget_only_cuts_the_sequence_short(budget):
    seen = []
    outcome = optimize(
        failing_beyond(0.3, SolverError, seen), ROUND, TARGET, Widen(1, 0.125, 0.25, 0), budget
    )
    assert seen == [0, 1, 0.5, 0.25, 0.125, 0.25][:budget]
    assert (outcome.status, outcome.simulations) == ("budget", budget)


@pytest.mark.parametrize(
    "settings",
    [{"iterations": 0}, {"gain": 0}, {"low_gain": -1}, {"degree": None}, {"wavelength": 0.5}, {"degree": -1}],
)
def test_bad_stages_are_refused(settings):
    with pytest.raises(InputError):
        Stage(**{"iterations": 1, "gain": 1, "degree": 4} | settings)
