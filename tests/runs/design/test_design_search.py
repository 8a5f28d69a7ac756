"""The search for a design, on joints whose utilisations are known in closed form."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import differential_evolution

from hubshape.case.observer import Observer
from hubshape.fem.errors import SolverError
from hubshape.geometry.errors import InputError
from hubshape.runs.design.request import read_request
from hubshape.runs.design.search import AIM, DesignSearch
from hubshape.runs.store.assessment_records import Endurance, LoadRating
from hubshape.runs.store.design_records import Loaded

SIZED = {"bore.diameter": 30, "hub.outer_diameter": 60}


class Formulas:
    """None is the power law that the search assumes. The finer mesh finds ``finer`` times the load."""

    def __init__(self, request, finer=1.0, highest=np.inf, breaks=False):
        self.request, self.finer, self.highest, self.breaks = request, finer, highest, breaks

    def shares(self, values):
        features = self.request.sizing.features(self.request.variables(values))
        d, length, outside, pressure, blank = np.exp(features[:5])
        torque, wall = 1000 * AIM * self.request.safety * 600 / d**3, 1 - outside**-2
        friction = values.get("joining.friction", 0.2)
        return {
            "slip": torque / (0.15 * np.pi / 2 * (length - 0.04) * pressure) * (0.2 / friction) ** 0.5,
            "neck": torque / (50 * blank**3),
            "hub": torque / (60 * wall * length**0.3),
            "hub while joining": (pressure + 200) / (800 * wall),
        }, pressure <= self.highest

    def load(self, values):
        shares, shaped = self.shares(values)
        if self.breaks and not shaped:
            return Loaded(utilisation={}, shaped=False, failure="it folds over")
        return Loaded(utilisation=shares, shaped=bool(shaped))

    def load_finer(self, values):
        shares, shaped = self.shares(values)
        shares |= {mode: self.finer * shares[mode] for mode in ("slip", "neck", "hub")}
        return Loaded(utilisation=shares, shaped=bool(shaped))

    def verify(self, values):
        shares, shaped = self.load_finer(values).utilisation, self.shares(values)[1]
        safety = AIM * self.request.safety / max(shares[mode] for mode in ("slip", "neck", "hub"))
        size = {"torque": 600 * safety, "bending_moment": 0}
        rating = LoadRating(**size, mode="slip", safety=safety, modes={}, untested=[])
        rest = dict.fromkeys(["site", "z", "phi", "gives_way", "utilisation", "limits", "preset"])
        return Loaded(
            utilisation=shares, shaped=bool(shaped), endurance=Endurance(**size, **rest, rating=rating)
        )

    def least_mass(self):
        request, limits = self.request, self.request.sizing.limits

        def cost(variables):
            shares, shaped = self.shares(dict(zip(request.keys, np.exp(variables), strict=True)))
            worst = max(share * (1 if "while" in mode else self.finer) for mode, share in shares.items())
            past = max(worst - 1, *(limits.rates @ variables - limits.rooms), 0) + (not shaped)
            return request.mass(request.sizing.features(variables)) + 100 * past

        ends = [(each - 1, each + 1) for each in request.start()]
        return differential_evolution(cost, ends, seed=0, tol=2e-3, polish=False).fun


@pytest.fixture
def asked(tmp_path):
    (tmp_path / "case.toml").write_text("[load]\ntorque = [0, 600]", "utf-8")
    return lambda keys: read_request(tmp_path / "case.toml", keys)


def designed(request, **options):
    return DesignSearch(request, Formulas(request, **options), Observer()).run()


@pytest.mark.parametrize("keys", [{}, SIZED | {"design.safety": 1.3}, {"hub.length": 20, "design.safety": 3}])
@pytest.mark.parametrize("finer", [0.88, 1.0, 1.12])
def test_it_finds_the_lightest_joint_with_the_safety_on_the_finer_mesh(asked, keys, finer):
    request = asked(keys)
    choice = designed(request, finer=finer)
    assert choice.status == "converged" and 1 <= choice.safety / request.safety <= 1.1
    assert choice.joint.mass < 1.1 * Formulas(request, finer).least_mass()
    first, *others = (request.variables(joint.values) for joint in choice.trials if joint.verified)
    assert len(others) <= request.sizing.can_scale
    for other in others:
        assert np.abs(request.sizing.rates[1:] @ (other - first)).max() < 2e-3, "only its size differs"
    assert len(choice.trials) <= 8 and not set(keys) & set(choice.joint.values)


@pytest.mark.parametrize("breaks", [False, True])
@pytest.mark.parametrize("highest", [200, 300])
def test_it_keeps_away_from_bores_that_cannot_be_shaped(asked, highest, breaks):
    choice = designed(asked(SIZED), highest=highest, breaks=breaks)
    assert choice.status == "converged" and choice.safety >= 1.5
    assert 0.7 * highest < choice.joint.values["target.pressure"] <= highest


class MissesOnTheFinestMesh(Formulas):
    def verify(self, values):
        return replace(super().verify(values), shaped=False, near=True)


@pytest.mark.parametrize("finer", [0.85, 1.0, 1.15])
def test_a_lobed_joint_that_holds_is_kept_if_its_bore_nearly_meets_the_target(asked, finer):
    request = asked({"bore.profile": "U-2"})
    choice = DesignSearch(request, MissesOnTheFinestMesh(request, finer), Observer()).run()
    assert choice.status == "stalled" and choice.misses_target
    assert 1 <= choice.safety / request.safety <= 1.1
    first, *others = (request.variables(joint.values) for joint in choice.trials if joint.verified)
    assert len(others) <= 1
    for other in others:
        assert np.abs(request.sizing.rates[1:] @ (other - first)).max() < 2e-3, "only its size differs"


def test_a_lobed_design_starts_from_a_joint_that_is_easy_to_shape(asked):
    request = asked({"bore.profile": "U-2"})
    first = request.values(request.start())
    assert first["hub.length"] / first["bore.diameter"] == pytest.approx(0.4, rel=1e-3)
    assert first["hub.outer_diameter"] > 2.2 * first["bore.diameter"]
    assert first["target.pressure"] == pytest.approx(60, rel=1e-3)


def test_a_lobed_bores_own_search_holds_the_hubs_stress(asked):
    lobed, shares = asked({"bore.profile": "U-2"}), {"neck": 0.9, "hub while joining": 0.98}
    case = lobed.case(lobed.values(lobed.start()))
    assert case.target.max_hub_stress == 0.95 * case.setup.hub_material.yield_strength
    assert lobed.sized(shares) == {"neck": 0.9}
    for keys in (SIZED, {"bore.profile": "U-2", "target.max_hub_stress": 5000}):
        assert asked(keys).sized(shares) == shares


@pytest.mark.parametrize("keys", [{"optimizer.strategy": "learned"}, {"optimizer.strategy": "published-4"}])
def test_only_a_replay_can_hold_the_hubs_stress(asked, keys):
    with pytest.raises(InputError, match="target.max_hub_stress needs"):
        asked({"target.max_hub_stress": 900} | keys)


def test_it_fails_if_no_joint_can_be_simulated(asked):
    with pytest.raises(SolverError, match="it folds over"):
        designed(asked(SIZED), highest=0, breaks=True)


def test_if_nothing_holds_it_names_the_bound_to_widen(asked):
    vary = {"hub.length": [8, 12], "target.pressure": [150, 250]}
    choice = designed(asked(SIZED | {"design.vary": vary}))
    assert choice.status == "unreachable" and choice.safety < 1
    assert {key: choice.joint.values[key] for key in vary} == {"hub.length": 12, "target.pressure": 250}
    assert "widen the upper bound of hub.length (12)" in choice.advice
    assert "raise bore.diameter, or add it to design.vary" in choice.advice


def test_the_least_joint_within_the_bounds_may_have_more_safety(asked):
    choice = designed(asked({"design.vary": {"bore.diameter": [45, 60], "hub.length": [40, 60]}}))
    assert choice.status == "converged" and choice.safety > 2
    assert "the lower bound of hub.length (40)" in choice.limited_by


def test_it_learns_the_effect_of_any_other_key(asked):
    request = asked(SIZED | {"design.vary.hub.length": [10, 40], "design.vary.joining.friction": [0.1, 0.3]})
    assert designed(request).joint.values["joining.friction"] > 0.28


def test_bounds_of_the_stroke_go_to_the_search_for_each_bore(asked):
    request = asked(SIZED | {"design.vary": {"hub.length": [10, 40], "joining.stroke": [5, 9]}})
    assert "joining.stroke" not in request.keys and request.usual.ranges["joining.stroke"] == (5, 9)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"load.torque": None}, "needs load.torque"),
        ({"design.vary": {"hub.lenght": [1, 2]}}, "did you mean hub.length"),
        ({"design.vary": {"hub.length": [30, 20]}}, "0 < 30 < 20"),
        ({"design.vary": {"hub.length": 20}}, "design.vary takes a key with its two bounds"),
        ({"design.vary": {"load.friction": [0.2, 0.3]}}, "no measure of this joint"),
        (SIZED | {"design.vary": {"hub.outer_diameter": [20, 31]}}, "no joint lies within"),
        (SIZED | {"hub.length": 20, "target.pressure": 200, "shaft.blank_diameter": 27}, "nothing to design"),
        ({"joining.process": "shrink", "joining.interference": 0.05}, "needs a formed joint"),
        ({"optimizer.strategy": "published-4"}, "needs optimizer.strategy"),
        ({"optimizer.objective": "fatigue"}, "shapes its own bores"),
    ],
)
def test_a_bad_request_is_refused_by_its_cause(asked, keys, message):
    with pytest.raises(InputError, match=message):
        asked(keys)
