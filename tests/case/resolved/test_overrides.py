"""A name that is set brings all that follows from it, also where a run has written the old values out."""

import math
from pathlib import Path

import pytest

import hubshape
from hubshape.case.resolved.case import load_case
from hubshape.runs.store.folder import identity, packed_case
from hubshape.runs.study.cases import resolve_variants, unpack
from hubshape.runs.study.file import read_study

SCHEDULE = [{"iterations": 2, "gain": 1.0, "degree": 2}]
SECTION = "x,y\n" + "".join(
    f"{(12.5 + 0.4 * math.cos(3 * phi)) * math.cos(phi)},{(12.5 + 0.4 * math.cos(3 * phi)) * math.sin(phi)}\n"
    for phi in (math.radians(degrees) for degrees in range(0, 360, 3))
)


@pytest.fixture(autouse=True)
def folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("section.csv").write_text(SECTION)
    Path("curve.csv").write_text("plastic_strain,stress\n0,400\n1,800\n3,900\n")


@pytest.mark.parametrize(
    ("case", "first", "then"),
    [
        ("round-250", {}, {"shaft.material": "42CrMo4"}),
        ("round-250", {}, {"shaft.material": "42CrMo4", "shaft.yield_strength": 400}),
        ("round-250", {"shaft.material": "42CrMo4"}, {"shaft.material": "16MnCr5"}),
        ("shrink-40", {}, {"shaft.material": "16MnCr5"}),
        ("trochoid-80", {}, {"bore.profile": "M48"}),
        ("trochoid-80", {}, {"bore.profile": "P3G"}),
        ("trochoid-80", {"bore.lobes": 5}, {"bore.profile": "M48"}),
        ("trochoid-80", {"bore.profile": "H6-26x24"}, {"bore.profile": "U-3"}),
        ("trochoid-80", {}, {"bore.section": "section.csv"}),
        ("round-250", {}, {"bore.profile": "U-2"}),
        ("round-250", {}, {"bore.profile": "U-2", "shaft.material": "42CrMo4"}),
        ("A-4", {}, {"bore.profile": "M48"}),
        ("round-250", {}, {"optimizer.schedule": SCHEDULE}),
        ("trochoid-80", {}, {"optimizer.objective": "fatigue"}),
    ],
)
def test_a_name_acts_on_a_resolved_case_as_on_the_file_that_it_came_from(case, first, then):
    before = load_case(case, first)
    unpack(packed_case(before), Path("run"))
    after = identity(load_case("run/case.toml", then))
    assert after == identity(load_case(case, first | then))
    assert after != identity(before)


def test_a_profile_takes_the_place_of_a_section():
    unpack(packed_case(load_case("trochoid-80", {"bore.section": "section.csv"})), Path("run"))
    assert load_case("run/case.toml", {"bore.profile": "U-2"}).bore.profile == load_case("U-2").bore.profile


def test_every_command_on_a_finished_run_gets_the_new_name(stand_in):
    hubshape.optimize("trochoid-80", out="o", overrides={"optimizer.max_simulations": 2})
    best, keys = load_case("o/best.toml"), {"shaft.material": "42CrMo4", "bore.profile": "M48"}
    hubshape.simulate("o/best.toml", out="again", overrides=keys)
    hubshape.init("o/best.toml", "mine.toml", overrides=keys)
    for case in map(load_case, ("again/case.toml", "mine.toml")):
        # The constants of 42CrMo4 and of M48 are those of Ulrich 2024.
        assert (case.settings.shaft.youngs_modulus, case.settings.shaft.yield_strength) == (203_000, 362)
        assert (case.bore.profile.f2_f1, case.bore.profile.f3_f2) == (-0.4, -0.25)
        assert case.setup.stroke == best.setup.stroke
    assert hubshape.profile("o/best.toml", overrides=keys).bore.profile.f2_f1 == -0.4


def test_a_study_of_a_run_over_both_steels_has_both(stand_in):
    hubshape.optimize("round-250", out="o", overrides={"optimizer.max_simulations": 2})
    Path("study.toml").write_text('case = "o"\n[grid]\n"shaft.material" = ["16MnCr5", "42CrMo4"]\n')
    variants = resolve_variants(read_study("study.toml"), None, {})
    for variant, name in zip(variants, ("16MnCr5", "42CrMo4"), strict=True):
        steel, named = variant.case.setup.shaft_material, load_case("round-250", {"shaft.material": name})
        assert steel.yield_strength == named.setup.shaft_material.yield_strength
        assert list(steel.flow_curve.stress) == list(named.setup.shaft_material.flow_curve.stress)
        assert variant.case.warnings == ()


def test_a_misspelt_steel_is_refused_on_a_resolved_case():
    unpack(packed_case(load_case("round-250")), Path("run"))
    with pytest.raises(hubshape.InputError, match="did you mean 42CrMo4"):
        load_case("run/case.toml", {"shaft.material": "42CrMo"})


@pytest.mark.parametrize(
    ("old", "new", "modulus", "strength", "told"),
    [
        ('material = "batch 7"', "42CrMo4", 203_000, 362, ["takes the place of"]),
        ('material = "16MnCr5"', "42CrMo4", 200_000, 362, ["takes the place of", "does not change"]),
        ("", "42CrMo4", 200_000, 390, ["does not change"]),
        ('material = "C45"', "batch 7", 200_000, 390, ["does not change"]),
        ('material = "42CrMo4"', "42CrMo4", 200_000, 390, []),
    ],
)
def test_own_constants_of_a_steel_neither_go_nor_stay_quietly(old, new, modulus, strength, told):
    own = 'youngs_modulus = 200000\nyield_strength = 390\nflow_curve = "curve.csv"'
    Path("own.toml").write_text(f"[shaft]\n{old}\n{own}\n")
    case = load_case("own.toml", {"shaft.material": new})
    assert (case.settings.shaft.youngs_modulus, case.settings.shaft.yield_strength) == (modulus, strength)
    assert (case.tables["shaft.flow_curve"].path.name == "curve.csv") == (strength == 390)
    assert len(case.warnings) == len(told) and all(map(str.__contains__, case.warnings, told))


def test_what_the_user_wrote_stays_even_if_it_equals_the_old_default():
    Path("own.toml").write_text('[bore]\nprofile = "U-2"\n[joining]\nwedge_travel = 0.9\n')
    assert load_case("own.toml", {"bore.profile": "round"}).setup.wedge_travel == 0.9
