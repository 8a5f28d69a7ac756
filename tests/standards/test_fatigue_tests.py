"""Staircases, S-N curves, Miner sums and the proof of a press fit.

Unless Ulrich 2024 is named, tests and "published" values are from the dissertation "Untersuchungen zur
Ermüdungsfestigkeit von Pressverbindungen". "Computed" ones were calculated apart from this code.
"""

import math

import numpy as np
import pytest
from pytest import approx

import hubshape
from hubshape.standards.life import Line
from hubshape.standards.staircase import Staircase, check_staircase

C45_BENDING = "110x 105o 110x 105o 110o 115o 120x 115x"
# The endurance limit, the knee, and lives in 10⁵ cycles by amplitude; without the five doubtful tests.
FINITE_LIVES = [
    (111.1, 2e6, [(140, 14.4), (220, 1.88), (200, 2.80), (180, 5.47), (160, 6.24), (140, 8.46)]),
    (117.1, 8e6, [(180, 9.50), (180, 16.5), (150, 28.1), (140, 32.0)]),
    (171.7, 2e6, [(280, 2.23), (260, 2.33), (240, 3.99), (220, 5.10)]),
    (171.7, 2e6, [(260, 1.80), (240, 2.29), (220, 4.30), (200, 5.15)]),
    (134.0, 8e6, [(280, 4.71), (260, 5.31), (240, 6.84), (220, 6.96), (200, 11.7), (180, 23.0), (160, 31.4)]),
    (134.0, 8e6, [(280, 2.59), (250, 4.03), (223, 6.88), (199, 12.1), (178, 16.7), (159, 26.6)]),
]


@pytest.fixture
def staircase(tmp_path):
    def run(sequence, words=("x", "o"), **overrides):
        rows = [f"{test[:-1]},{words[test[-1] == 'o']}" for test in sequence.split()]
        (tmp_path / "tests.csv").write_text("\n".join(["load,outcome", *rows]), encoding="utf-8")
        overrides = {f"staircase.{key}": value for key, value in overrides.items()}
        return hubshape.check("staircase", tmp_path / "tests.csv", overrides=overrides).summary

    return run


@pytest.mark.parametrize(
    ("sequence", "load", "steel", "computed", "published"),
    [
        (C45_BENDING, "bending", (671, 271), (111.1, 2.51), (1.03, 279, 2.5)),
        ("115o 120x 115x 110o 115o 120o", "torsion", (671, 271), (117.1, 1.38), (1.04, 163, 1.4)),
        ("190x 180x 170o 180x 170x 160o", "bending", (1049, 470), (171.7, 2.79), (1.02, 479, 2.8)),
        ("120o 130o 140x 130o 140x", "torsion", (1049, 470), (134.0, 2.09), (1.03, 279, 2.1)),
    ],
)
def test_computed_linear_staircases_and_their_published_notch_factors(
    staircase, check, sequence, load, steel, computed, published
):
    result = staircase(sequence)
    assert result["endurance_limit"] == approx(computed[0], abs=0.1)
    assert result["mean"] == "arithmetic" and result["warnings"] == []
    joint = {"diameter": 40, "tensile_strength": steel[0], "fatigue_limit": steel[1]}
    contact = check(
        "fit-fatigue", joint=joint, **{load: {"reference_endurance_limit": result["endurance_limit"]}}
    )
    assert contact[load]["notch_factor"] == approx(computed[1], abs=0.01)
    for key, value, tolerance in zip(
        ("support_factor", "plain_strength", "notch_factor"), published, (0.01, 1.5, 0.05), strict=True
    ):
        assert contact[load][key] == approx(value, abs=tolerance)


@pytest.mark.parametrize(
    ("sequence", "expected"),
    [
        ("440x 415x 392o 415x 392o 415o 440x 415x 392o", 413.1),
        ("440x 392o 440o 494x 440o 494x 440x 392o 440x 392o 440o 494x 440o", 442.9),
        ("621x 554x 494o 554x 494o 554x 494o 554o 621x 554o 621x 554x 494o", 549),
    ],
    ids=["published spline", "published U-2", "computed A-4"],
)
def test_logarithmic_staircases(staircase, sequence, expected):
    """From Ulrich 2024, which prints its levels to 1 N·m. Its 558.1 for A-4 does not fit its sequence."""
    result = staircase(sequence)
    assert result["mean"] == "geometric" and result["warnings"] == []
    assert result["endurance_limit"] == approx(expected, abs=1)


@pytest.mark.parametrize(
    ("sequence", "published"),
    [
        ("440x 415x 392o 415x 392o 415o 440x 415x 392o", 0.013),
        ("440x 392o 440o 494x 440o 494x 440x 392o 440x 392o 440o 494x 440o", 0.025),
        ("621x 554x 494o 554x 494o 554x 494o 554o 621x 554o 621x 554x 494o", 0.025),
    ],
)
def test_published_standard_deviations(staircase, sequence, published):
    """Of the spline, U-2 and A-4, from Ulrich 2024."""
    result = staircase(sequence)
    assert round(result["log_standard_deviation"], 3) == published
    assert result["enough_for_deviation"] and not staircase(C45_BENDING)["enough_for_deviation"]
    assert result["standard_deviation"] == approx(
        result["endurance_limit"] * math.log(10) * result["log_standard_deviation"]
    )


def test_long_staircases_find_the_scatter_of_their_specimens():
    """Strengths are drawn with a standard deviation of 10, and tested in steps of 8."""
    random, found = np.random.default_rng(0), []
    for _ in range(300):
        loads, outcomes = [200.0], []
        for strength in random.normal(200, 10, 30):
            outcomes.append("x" if loads[-1] > strength else "o")
            loads.append(loads[-1] + (-8 if outcomes[-1] == "x" else 8))
        sheet = check_staircase(Staircase(load=loads[:-1], outcome=outcomes))
        found.append(sheet.summary()["standard_deviation"])
    assert np.median(found) == approx(10, rel=0.15)


def test_the_mean_can_be_chosen(staircase):
    levels = [110, 105, 110, 105, 110, 115, 120, 115, 110]
    assert staircase(C45_BENDING, mean="geometric")["endurance_limit"] == approx(math.prod(levels) ** (1 / 9))
    assert staircase("100o 200x 100o 200o 400x 200o 400o")["fictitious_test"] == approx(800)


@pytest.mark.parametrize("words", [("Failure", "run-out"), ("Bruch", "Durchläufer"), ("X", "O")])
def test_outcomes_in_words(staircase, words):
    assert staircase(C45_BENDING, words)["endurance_limit"] == approx(1000 / 9)


@pytest.mark.parametrize(
    ("sequence", "flag"),
    [("100o 110x 100o 110x", "two levels"), ("100o 110o 150x 110x 100o", "steps differ")],
)
def test_doubtful_staircases_are_flagged(staircase, sequence, flag):
    assert flag in staircase(sequence)["warnings"][0]


@pytest.mark.parametrize(
    ("sequence", "cause"),
    [
        ("100o 110o 120o", "no reversal"),
        ("120x 110x 100x", "no reversal"),
        ("100o 110o 120x", "no level of the staircase recurs"),
        ("100o 100o 110x 110x", "test 2 is at 100"),
        ("100o 110o 120x 100o", "test 4 is at 100"),
        ("-100o 110x -100o", "staircase.load"),
    ],
)
def test_bad_staircases_are_refused(staircase, sequence, cause):
    with pytest.raises(hubshape.InputError, match=cause):
        staircase(sequence)


def test_an_unknown_outcome_is_named(staircase):
    with pytest.raises(hubshape.InputError, match="'B' of test 1"):
        staircase("100x 110o 120x 110x", ("B", "D"))


@pytest.mark.parametrize(("limit", "knee", "tests"), FINITE_LIVES)
def test_published_lives_lie_within_a_computed_factor_of_the_curves(limit, knee, tests):
    for amplitude, life in tests:
        assert 1 / 2.5 < Line(limit, 4.5, knee).life(amplitude) / (1e5 * life) < 2.5


@pytest.mark.parametrize(
    "tests",
    [
        FINITE_LIVES[0][2],
        FINITE_LIVES[1][2],
        [*FINITE_LIVES[2][2], (200, 8.62), *FINITE_LIVES[3][2]],
        FINITE_LIVES[4][2] + FINITE_LIVES[5][2],
    ],
)
def test_computed_slopes_of_the_series(tmp_path, tests):
    rows = [f"{amplitude},{1e5 * life:.0f},x" for amplitude, life in tests]
    (tmp_path / "lives.csv").write_text("\n".join(["load,cycles,outcome", *rows, "100,10000000,o"]))
    assert round(hubshape.check("s-n", tmp_path / "lives.csv").summary["fit"]["slope"], 1) in (3.8, 3.9)


def test_a_fit_finds_the_curve_that_its_tests_lie_on(check):
    tests = {"load": [400, 200, 300], "cycles": [2e6 / 4**3, 2e6 / 2**3, 2e6 / 3**3]}
    curve = check(
        "s-n", curve={"endurance_limit": 100}, tests=tests, service={"amplitude": 99, "cycles": 2.5e5}
    )
    assert [curve["slope"], curve["knee"], curve["endurable_amplitude"]] == approx([3, 2e6, 200])
    assert curve["life"] is None


@pytest.mark.parametrize(
    ("limit", "site", "spectrum", "damage"),
    [
        (111, "fit-bending", (200, 5e4, 86, 1.99e6), 0.91),
        (117, "fit-torsion", (239, 1e5, 90, 7.86e6), 1.07),
        (134, "fit-torsion", (318, 1e5, 105, 7.03e6), 1.42),
    ],
)
def test_computed_damage_of_the_gaussian_spectra(check, limit, site, spectrum, damage):
    keys = ("gaussian_peak", "gaussian_size", "gaussian_lowest", "total_cycles")
    curve = {"endurance_limit": limit, "site": site}
    result = check("miner", curve=curve, spectrum=dict(zip(keys, spectrum, strict=True)))
    assert result["damage"] == approx(damage, abs=0.03)
    assert result["life"] == approx(spectrum[-1] / result["damage"])


def test_computed_miner_rules(check):
    curve = {"endurance_limit": 100, "slope": 3, "knee": 1e6}
    spectrum = {"load": [50, 200], "cycles": [4e6, 5e4], "rule": "extended"}
    result = check("miner", curve=curve, spectrum=spectrum)
    expected = {"original": 0.4, "elementary": 0.9, "modified": 0.525, "extended": 0.4 + 0.95 / 8}
    assert result["damage_by_rule"] == approx(expected)
    assert result["life"] == approx(81 * 1e6 / 9)  # where 8 n + (1e6 - n)/8 = 1e6, with n at 200 one in 81
    assert result["fullness"] ** 3 == approx(1 / 36)
    assert result["equivalent_amplitude"] == approx(200 / (35 * 0.3 + 1) ** (1 / 3))


@pytest.mark.parametrize(
    ("amplitude", "ratio", "reference", "published", "computed"),
    [
        (136, 0.90 / 1.45, 2.3, (1.4, 200, 0.68), 0.67),
        (136, 0.90 / 1.45, 2.5, (1.6, 175, 0.78), 0.73),
        (108, 0.85, 2.3, (2.0, 147, 0.73), 0.73),
        (108, 0.85, 2.5, (2.1, 134, 0.80), 0.80),
    ],
)
def test_published_and_computed_proof_of_the_contact(
    example, amplitude, ratio, reference, published, computed
):
    changes = {"amplitude": amplitude, "integral_stress": 1.45 * ratio, "reference_notch_factor": reference}
    contact = example("fillet-C45", **{f"bending__{key}": value for key, value in changes.items()})["bending"]
    assert contact["notch_factor"] == approx(published[0], abs=0.06)
    assert [contact["strength"], contact["utilisation"]] == approx(published[1:], rel=0.07)
    assert contact["utilisation"] == approx(computed, abs=0.01)


GROOVE = {
    "amplitude": [401, 120],
    "mean": [251, 45],
    "stress_gradient": [1.91, 1.36],
    "estimated_notch_factor": 3,
}


@pytest.mark.parametrize(
    ("changes", "directions", "utilisation"),
    [
        ({}, [(1.12, 0.92, 0.97, 0.96, 294), (1.11, 0.93, 1.00, 0.22, 301)], 0.87),
        (GROOVE, [(1.21, 0.85, 0.89, 1.36, 295), (1.19, 0.86, 0.98, 0.38, 320)], 1.21),
    ],
)
def test_published_proof_of_the_free_notch(example, changes, directions, utilisation):
    proof = example("fillet-C45", **{f"free_notch__{key}": value for key, value in changes.items()})
    for number, (*factors, endurable) in enumerate(directions, start=1):
        found = proof[f"direction_{number}"]
        keys = ("support_factor", "design_factor", "mean_stress_factor", "utilisation")
        assert [found[key] for key in keys] == approx(factors, abs=0.01)
        assert found["endurable_amplitude"] == approx(endurable, abs=2)
    assert proof["governing_site"] == "free notch"
    assert proof["utilisation"] == approx(utilisation, abs=0.01)


def test_the_contacts_safety_is_that_of_din_743(example, check):
    torsion = {"torsion__amplitude": 60, "torsion__reference_notch_factor": 1.4}
    proof = example("fillet-C45", **torsion)
    shaft = check(
        "shaft",
        steel={"name": "1C45", "measured_on_part": True},
        notch={"shape": "own", "diameter": 40},
        surface={"roughness": 1},
        bending={"amplitude_stress": 136, "notch_factor": 2.3 * 0.90 / 1.45},
        torsion={"amplitude_stress": 60, "notch_factor": 1.4},
    )
    assert proof["contact_safety"] == approx(shaft["fatigue_safety"])
