"""The trust-region search and its parts, on beds of springs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize

from hubshape.fem.errors import SolverError
from hubshape.geometry.bore import Bore
from hubshape.geometry.profiles import NAMED_PROFILES
from hubshape.geometry.properties import largest_flank_angle
from hubshape.optimizer.bounds import BLANK, Bounds
from hubshape.optimizer.ladder import Ladder
from hubshape.optimizer.learned import Learned
from hubshape.optimizer.residuals import Norm
from hubshape.optimizer.response import Replayed
from hubshape.optimizer.search import Search
from hubshape.optimizer.space import SearchSpace
from hubshape.optimizer.step import LinearModel
from hubshape.optimizer.targets import Target
from hubshape.optimizer.variables import Design, Knots, Variables, spline_basis
from hubshape.postprocess.tracks import Track, track_names

ROUND = Bore.prismatic(None, 25, 17.6)
LOBED = Bore.prismatic(NAMED_PROFILES["U-2"], 25, 17.6)
KNOTS = Knots(closest=0.04, widest=0.15, growth=0.4)
SHAFT = {"round": 12.55, "high": 13.35, "low": 12.0, "flank": 12.8}
both = pytest.mark.parametrize("learned", [False, True], ids=["replayed", "learned"])


class Springs:
    """Round a barrelled shaft, which grows by the key "swell" (mm). The pressure cannot pass ``cap``."""

    def __init__(self, stiffness=2000, cap=np.inf, shaft=SHAFT, fails=()):
        self.stiffness, self.cap, self.shaft, self.fails = stiffness, cap, shaft, fails
        self.solved, self.replays = [], 0

    def tracks(self, design):
        bore, x, tracks = design.bore, design.bore.z / design.bore.length, {}
        for name, radius in zip(track_names(bore), bore.radii, strict=True):
            overlap = self.shaft[name] + design.values.get("swell", 0) + 0.6 * x * (1 - x) - 0.2 * x - radius
            tracks[name] = Track(
                bore.z, radius, (self.stiffness * overlap).clip(0, self.cap), (-overlap).clip(0)
            )
        return tracks

    def solve(self, design, near):
        self.solved.append(design)
        if len(self.solved) in self.fails:
            raise SolverError("no equilibrium")
        return self.tracks(design)

    def replay(self, design, twins, near):
        self.replays += 1
        return [self.tracks(each) for each in (design, *twins)]


def space_of(bore, pressure, least=11.1, ranges=None, max_hub_stress=None):
    count = len(bore.radii)
    variables = Variables(
        bore.z, spline_basis(bore.z, 25, 0, KNOTS), 25, bore.profile, count, count, ranges or {}
    )
    bounds = Bounds(variables, lambda values: (least, 20.0), flank_angle=28.0 if count > 2 else None)
    target = replace(Target.from_edge_ratios(pressure, (1,)), max_hub_stress=max_hub_stress)
    return SearchSpace(bounds, target, first_step=3e-3)


def search(meshes, bore, pressure, learned=False, budget=60, **options):
    space, ladder = space_of(bore, pressure, **options), Ladder(meshes, 0, budget)
    given = ladder.solve(0, Design(bore, dict.fromkeys(space.variables.ranges, 0.0)))
    response = Learned(space) if learned else Replayed(space, ladder)
    return Search(space, ladder, response, ladder.finest).run(given)


@both
@pytest.mark.parametrize("stiffness", [1500, 40_000])
def test_it_meets_the_target_whatever_the_stiffness(stiffness, learned):
    springs = Springs(stiffness)
    ending = search([springs], ROUND, 250, learned)
    assert ending.status == "converged" and ending.solve.tracks["round"].error(250) < 25
    assert (springs.replays == 0) == learned


@both
def test_it_goes_on_against_each_finer_mesh(learned):
    meshes = [Springs(shaft={"round": 12.55 + 0.03 * level}) for level in range(3)]
    ending = search(meshes, ROUND, 250, learned)
    assert (ending.status, ending.solve.level) == ("converged", 2)
    assert meshes[2].tracks(ending.solve.design)["round"].error(250) < 25
    assert meshes[0].tracks(ending.solve.design)["round"].error(250) > 100
    assert meshes[1].replays == meshes[2].replays == 0, "the coarse mesh's response is right for them too"


@pytest.mark.parametrize("start", [LOBED, LOBED.with_flank_contour()], ids=["two", "three"])
def test_the_lobes_keep_their_height_though_lower_ones_would_be_easier(start):
    springs = Springs(shaft={"high": 13.0, "low": 12.3, "flank": 12.6})
    search([springs], start, 80, budget=12)
    assert len(springs.solved) > 3
    for design in springs.solved:
        eccentricity = design.bore.eccentricity
        assert 0.98 * 0.064 < eccentricity.max() < 1.002 * 0.064
        assert (eccentricity > 0.75 * 0.064).sum() * start.z[1] > 1.5, "they are no spike"
        assert largest_flank_angle(design.bore) < 28.1


def test_lobes_that_reach_their_height_anywhere_are_within_bounds_though_a_spike_is_higher():
    space = space_of(LOBED, 80)
    variables = replace(space.variables, basis=np.eye(len(LOBED.z)))
    mean, swing = LOBED.radii.mean(axis=0), (LOBED.radii[0] - LOBED.radii[1]) / 2

    def excess(plateau):
        height = np.interp(LOBED.z, [0, 10, 14, 15, 16], [plateau, plateau, 0.4, 0.999, 0.4])
        bore = LOBED.with_radii(mean + np.outer([1, -1], swing * height))
        return replace(space.bounds, variables=variables).excess(variables.vector(Design(bore)))

    assert excess(0.995) < 0 < excess(0.9)


def test_a_failed_solve_is_followed_by_a_shorter_step():
    springs = Springs(fails={2})
    assert search([springs], ROUND, 250).status == "converged"
    failed, after = (np.abs(design.bore.radii - ROUND.radii).max() for design in springs.solved[1:3])
    assert after < 0.6 * failed


@both
def test_the_budget_cuts_the_sequence_short_and_does_not_change_it(learned):
    whole, short = Springs(), Springs()
    search([whole], ROUND, 600, learned)
    assert search([short], ROUND, 600, learned, budget=3).status == "budget"
    assert len(whole.solved) > len(short.solved) == 3
    for one, other in zip(short.solved, whole.solved, strict=False):
        assert np.array_equal(one.bore.radii, other.bore.radii)


def test_a_rough_search_takes_the_same_steps_until_the_target_is_met():
    def solved(rough_goal):
        springs, space = Springs(), replace(space_of(ROUND, 250), precision=1e-4)
        ladder = Ladder([springs, Springs()], 0, 60)
        Search(space, ladder, Learned(space), 0, rough_goal).run(ladder.solve(0, Design(ROUND)))
        return [design.bore.radii for design in springs.solved], space.target.is_met(ladder.solves[-1].tracks)

    (whole, _), (rough, is_met) = solved(0.0), solved(1.0)
    assert is_met and len(rough) < len(whole) and np.array_equal(rough, whole[: len(rough)])


@pytest.mark.parametrize(("swell", "is_met"), [(0.002, True), (0.03, False)])
def test_a_design_that_is_only_to_be_confirmed_stays_on_the_finest_mesh(swell, is_met):
    design, space = search([Springs()], ROUND, 250).solve.design, space_of(ROUND, 250)
    coarse, fine = Springs(shaft={"round": 12.5}), Springs(shaft={"round": 12.55 + swell})
    ladder = Ladder([coarse, fine], 0, 60)
    ending = Search(space, ladder, Replayed(space, ladder), ladder.finest).confirm(design)
    assert (ending.status, ending.solve.level) == ("converged", 1)
    assert not coarse.solved and (len(fine.solved) == 1) == is_met


class Folding(Springs):
    """It fails with this ``message`` where the shaft swells by more than ``limit``."""

    def __init__(self, limit, message="it folds over"):
        super().__init__()
        self.limit, self.message = limit, message

    def solve(self, design, near):
        tracks = super().solve(design, near)
        if design.values["swell"] > self.limit:
            raise SolverError(self.message)
        return tracks


SWELLING = {"ranges": {"swell": (0, 2), "idle": (0, 1)}}


def test_a_design_that_a_finer_mesh_cannot_join_is_sought_again_from_halfway():
    swell = search([Springs()], ROUND, 900, **SWELLING).solve.design.values["swell"]
    fine = Folding(0.75 * swell)
    ending = search([Springs(), fine], ROUND, 900, **SWELLING)
    assert (ending.status, ending.solve.level, ending.failure) == ("converged", 1, "")
    assert [design.values["swell"] for design in fine.solved] == pytest.approx([swell, swell / 2])


@pytest.mark.parametrize(("message", "tries"), [("it folds over", 2), ("MemoryError", 1)])
def test_if_going_back_does_not_help_the_first_design_is_kept_with_its_failure(message, tries):
    fine = Folding(0, message)
    ending = search([Springs(), fine], ROUND, 900, **SWELLING)
    assert (ending.status, ending.failure, len(fine.solved)) == ("stalled", message, tries)
    assert ending.solve.design is fine.solved[0]


def test_a_budget_that_ends_after_going_back_says_so():
    coarse = Springs()
    search([coarse], ROUND, 900, **SWELLING)
    ending = search([Springs(), Folding(0)], ROUND, 900, budget=len(coarse.solved) + 1, **SWELLING)
    assert ending.status == "budget"


def test_a_target_past_what_the_steel_gives_is_unreachable():
    ending = search([Springs(cap=500)], ROUND, 900)
    assert (ending.status, ending.held_by) == ("unreachable", ())
    assert ending.solve.tracks["round"].mean == pytest.approx(500, rel=0.02)


class Strained(Springs):
    """Its hub's stress is twice the mean pressure, less what the key "preload" takes off."""

    def tracks(self, design):
        track = super().tracks(design)["round"]
        return {"round": replace(track, hub_stress=2 * track.mean - design.values.get("preload", 0))}


def test_a_key_is_varied_until_the_hub_bears_the_pressure():
    ending = search([Strained()], ROUND, 250, ranges={"preload": (0, 300)}, max_hub_stress=400)
    assert ending.status == "converged" and ending.solve.design.values["preload"] > 75
    assert ending.solve.tracks["round"].hub_stress <= 400


def test_a_pressure_that_the_hub_does_not_bear_names_the_hubs_limit():
    ending = search([Strained()], ROUND, 250, max_hub_stress=400)
    assert (ending.status, ending.held_by) == ("unreachable", ("target.max_hub_stress",))


def test_a_search_that_ends_with_an_open_joint_does_not_call_its_target_unreachable():
    ending = search([Springs(shaft={"round": 12.35})], ROUND, 250, least=12.4)
    assert ending.status == "stalled" and ending.solve.tracks["round"].contact_fraction < 0.8


def test_a_bore_that_the_blank_keeps_too_wide_names_the_blank():
    springs = Springs()
    ending = search([springs], ROUND, 600, least=12.4)
    assert (ending.status, ending.held_by) == ("unreachable", (BLANK,))
    assert min(design.bore.radii.min() for design in springs.solved) > 12.4 - 1e-6


@both
def test_a_key_is_varied_where_the_bore_alone_does_not_get_there(learned):
    ending = search([Springs()], ROUND, 600, learned, least=12.4, ranges={"swell": (0, 1)})
    # At z = L the shaft has 12.35 mm, and 600 MPa need an overlap of 0.3 mm.
    assert ending.status == "converged" and ending.solve.design.values["swell"] > 0.2
    assert (
        search([Springs()], ROUND, 250, learned, ranges={"swell": (0, 1)}).solve.design.values["swell"] < 0.2
    )


def test_a_key_at_its_bound_is_named():
    ending = search([Springs()], ROUND, 900, least=12.4, ranges={"swell": (0, 0.1)})
    assert ending.status == "unreachable" and set(ending.held_by) == {BLANK, "the upper bound of swell"}
    assert ending.solve.design.values["swell"] == pytest.approx(0.1)


def test_a_step_is_the_best_within_bounds_and_trust_region():
    """Against SciPy's SLSQP on the same problem."""
    space, random = space_of(ROUND, 250, least=12.49), np.random.default_rng(0)
    variables, radius = space.variables, 5e-4
    vector, response = variables.vector(Design(ROUND)), random.normal(0, 1e4, (40, variables.count))
    residuals = random.normal(0, 30, 40)
    step = LinearModel(vector, residuals, response, Norm(1, 40, 0), space.bounds).step(radius)
    assert step.length == pytest.approx(radius, rel=0.05) and step.held_by == (BLANK,)
    rooms = [
        lambda x: 1 - (variables.length(radius * x) / step.length) ** 2,
        lambda x: 100 * (variables.curves(vector + radius * x)[0] - 12.49),
    ]
    best = minimize(
        lambda x: np.linalg.norm(residuals + response @ x * radius),
        np.zeros(variables.count),
        constraints=[{"type": "ineq", "fun": room} for room in rooms],
    )
    assert step.promised == pytest.approx(best.fun, rel=1e-3)


@pytest.mark.parametrize("length", [4.2, 17.6, 60])
def test_a_contour_through_the_samples_of_a_spline_is_that_spline(length):
    z = np.linspace(0, length, 89)
    basis = spline_basis(z, 25, 0.5, KNOTS)
    assert basis.sum(axis=1) == pytest.approx(1)
    radii = 12.5 + basis @ np.random.default_rng(0).normal(0, 0.05, basis.shape[1])
    # A cubic's third derivative is constant, and jumps only at the knots.
    jumps = np.diff(CubicSpline(z, radii).c[0])
    assert (np.abs(jumps) > 1e-6 * np.abs(jumps).max()).sum() == basis.shape[1] - 4


def test_a_strip_that_gapes_on_one_side_still_settles_on_its_level():
    class PartlyOpen(Springs):
        def tracks(self, design):
            tracks = super().tracks(design)
            return tracks | {"high": replace(tracks["high"], gap=tracks["high"].gap + 0.02)}

    assert search([PartlyOpen()], LOBED, 80).solve.tracks["high"].mean == pytest.approx(80, rel=0.05)


def test_a_poor_step_in_a_curved_valley_is_corrected(monkeypatch):
    class Curved(Springs):
        """Any change of shape raises the whole pressure, by its square."""

        def tracks(self, design):
            rise = 150 * design.bore.radii.var()
            return super().tracks(design._replace(values={"swell": rise}))

    corrected, plain = Curved(), Curved()
    assert search([corrected], ROUND, 250).status == "converged"
    monkeypatch.setattr(Replayed, "correction", lambda *_: None)
    search([plain], ROUND, 250)
    assert len(corrected.solved) < 0.7 * len(plain.solved)


def test_only_the_finest_mesh_holds_the_mean_to_its_own_tolerance():
    coarse, fine = (Springs(shaft={"round": 12.55}) for _ in range(2))
    x = ROUND.z / ROUND.length
    # 237 MPa everywhere, which is 5.2 % low.
    bore = Bore(ROUND.z, 12.55 + 0.6 * x * (1 - x) - 0.2 * x - 0.1185)
    assert search([coarse, fine], bore, 250).status == "converged"
    assert len(coarse.solved) == 1 < len(fine.solved)
