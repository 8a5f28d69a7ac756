"""DIN 743.

"Published" values are those of DIN 743 Beiblatt 1 (2024), examples 5.2 to 5.4, as a public calculator's tests
quote them; they are held to 0.5 %. "Computed" ones were calculated from the formulas apart from this code,
and are held to 0.1 %. Each pair below is (computed, published).
"""

import inspect
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import hubshape
from hubshape.materials.din743 import steel_rows

SHOULDER = "shoulder-34CrMo4"


def assert_pairs(values, pairs):
    for key, (computed, published) in pairs.items():
        assert values[key] == approx(computed, rel=1e-3), key
        assert published is None or values[key] == approx(published, rel=5e-3), key


def test_computed_and_published_shoulder(example):
    shaft = example(SHOULDER)
    assert_pairs(
        shaft,
        {
            "tensile_size_factor": (0.8713, 0.871),
            "yield_size_factor": (0.8318, 0.832),
            "tensile_strength": (871.3, None),
            "yield_strength": (665.4, None),
            "fatigue_safety": (2.617, 2.62),
            "yield_safety": (1.400, 1.40),
        },
    )
    columns = {
        "stress_concentration": [(1.5573, 1.557), (1.2829, 1.283)],
        "stress_gradient": [(0.5425, 0.542), (0.2300, 0.23)],
        "support_number": [(1.0401, 1.04), (1.0261, None)],
        "notch_factor": [(1.4973, 1.497), (1.2503, 1.25)],
        "geometric_size_factor": [(0.8850, 0.885), (0.8850, 0.885)],
        "roughness_factor": [(0.9017, 0.902), (0.9435, 0.944)],
        "total_factor": [(1.8009, 1.80), (1.4727, 1.472)],
        "fatigue_limit": [(241.92, 241.9), (177.50, 177.5)],
        "mean_stress_sensitivity": [(0.1612, 0.1613), (0.1134, 0.1135)],
        "equivalent_mean_stress": [(529.15, 529.1), (305.51, 305.5)],
        "yield_limit": [(838.4, 838.7), (461.0, 461.1)],
        "endurable_amplitude": [(156.62, 156.6), (142.86, 142.8)],
    }
    for index, load in enumerate(("bending", "torsion")):
        assert_pairs(shaft[load], {key: pairs[index] for key, pairs in columns.items()})
    assert shaft["warnings"] == []


def test_computed_shoulder_in_case_2(example):
    shaft = example(SHOULDER, proof__case=2)
    for load, expected in (("bending", [10.583, 72.38]), ("torsion", [10.184, 41.22])):
        assert [shaft[load]["stress_ratio"], shaft[load]["endurable_amplitude"]] == approx(expected, rel=1e-3)
    assert shaft["fatigue_safety"] == approx(0.997, rel=1e-3)
    assert "below the required 1.2" in shaft["warnings"][0]


@pytest.mark.parametrize(
    ("case", "load", "mean"),
    [(1, "bending", 711.1), (1, "torsion", 319.8), (2, "bending", 50 * 5.587), (2, "torsion", 30 * 2.264)],
)
def test_computed_corners_of_the_yield_line(example, case, load, mean):
    unloaded = {"proof__case": case, "bending__mean_stress": 0, "torsion__mean_stress": 0}
    sides = [example(SHOULDER, **unloaded | {f"{load}__mean_stress": mean * side}) for side in (0.999, 1.001)]
    assert [side[load]["governing_line"] for side in sides] == ["fatigue", "tensile yield"]


def test_computed_and_published_keyway(check):
    shaft = check(
        "shaft",
        steel={"name": "42CrMo4"},
        notch={"shape": "keyway", "diameter": 50},
        surface={"roughness": 12.5},
        bending={"amplitude": 1200, "peak": 1800},
        torsion={"mean": 3000, "peak": 4500},
        proof={"case": 1},
    )
    assert_pairs(shaft, {"fatigue_safety": (1.268, 1.27), "yield_safety": (2.568, 2.57)})
    assert_pairs(shaft["torsion"], {"yield_limit": (518.6, 518.8)})
    computed = [2.952, 0.9475, 0.9405, 2.974, 0.8733, 1, 3.405, 140.73, 0.0792, 97.78, 211.7, 123.96, 898.3]
    published = [2.95, 0.947, 0.940, 2.972, 0.873, 1, 3.404, 140.7, 0.0792, 97.8, 211.7, 123.9, 898.6]
    assert_measured(shaft["bending"], computed, published)


def test_computed_and_published_ring_groove(check):
    part = {
        "notch": {"shape": "rectangular-groove", "diameter": 76.5, "large_diameter": 80}
        | {"width": 2.65, "radius": 0.25},
        "surface": {"roughness": 25},
        "bending": {"mean": 8000, "amplitude": 2500},
    }
    shaft = check("shaft", steel={"name": "E335", "bending_fatigue_limit": 285}, **part)
    assert_pairs(shaft, {"fatigue_safety": (1.188, 1.19), "yield_safety": (1.660, 1.66)})
    computed = [
        2.744,
        0.9594,
        0.9320,
        2.824,
        0.8450,
        0.9889,
        3.354,
        84.98,
        0.0805,
        56.88,
        182.0,
        67.56,
        396.4,
    ]
    published = [2.744, 0.959, 0.932, 2.823, 0.845, 0.989, 3.352, 85.0, 0.0806, 56.9, 182, 67.6, 396.7]
    assert_measured(shaft["bending"], computed, published)
    assert check("shaft", steel={"name": "E335"}, **part)["fatigue_safety"] == approx(1.204, rel=1e-3)


def assert_measured(values, computed, published):
    keys = [f"{name}_factor" for name in ("specimen_notch", "specimen_size", "notch_size", "notch")]
    keys += ["geometric_size_factor", "roughness_factor", "total_factor", "fatigue_limit"]
    keys += ["mean_stress_sensitivity", "amplitude_stress", "equivalent_mean_stress", "endurable_amplitude"]
    assert_pairs(
        values, dict(zip([*keys, "yield_limit"], zip(computed, published, strict=True), strict=True))
    )


@pytest.fixture
def notched(check):
    """A shaft of 800 MPa under all three types of load."""

    def run(surface=None, **notch):
        steel = {"group": "quenched_tempered", "tensile_strength": 800, "yield_strength": 600}
        loads = dict.fromkeys(("axial", "bending", "torsion"), {"amplitude": 691})
        surface = {"roughness": 20} | (surface or {})
        return check("shaft", steel=steel | {"measured_on_part": True}, notch=notch, surface=surface, **loads)

    return run


@pytest.mark.parametrize(
    ("notch", "key", "expected"),
    [
        ({"shape": "press-fit", "diameter": 40}, "notch_factor", [2.453, 2.453, 1.594]),
        ({"shape": "press-fit", "diameter": 100}, "notch_factor", [2.516, 2.516]),
        ({"shape": "keyway", "diameter": 40}, "notch_factor", [2.756, 2.756, 1.643]),
        ({"shape": "keyway", "diameter": 40, "keys": 2}, "notch_factor", [3.169, 3.169, 1.890]),
        ({"shape": "straight-spline", "diameter": 29}, "notch_factor", [1.139, 1.139, 1.308]),
        ({"shape": "involute-spline", "diameter": 29}, "notch_factor", [1.151, 1.151, 1.231]),
        ({"shape": "serration", "diameter": 29}, "notch_factor", [1.200, 1.200, 1.308]),
        ({"shape": "v-groove", "diameter": 15, "large_diameter": 18}, "notch_factor", [1.946, 1.723, 1.379]),
        (
            {"shape": "groove", "diameter": 40, "large_diameter": 50, "radius": 2},
            "stress_concentration",
            [2.985, 2.557, 1.809],
        ),
        ({"shape": "cross-hole", "diameter": 40, "radius": 4}, "stress_concentration", [2.800, 2.028, 1.520]),
    ],
)
def test_computed_notches(notched, notch, key, expected):
    shaft = notched(**notch)
    found = [shaft[load][key] for load in ("axial", "bending", "torsion")]
    assert found[: len(expected)] == approx(expected, rel=1e-3)


def test_computed_nominal_stresses(notched):
    """691 N·m bend a shaft of 40 mm by 110 MPa."""
    for inner, area, modulus in ((0, 1, 1), (20, 3 / 4, 15 / 16)):
        shaft = notched(shape="plain", diameter=40, inner_diameter=inner)
        found = [shaft[load]["amplitude_stress"] for load in ("axial", "bending", "torsion")]
        assert found == approx([0.55 / area, 110 / modulus, 55 / modulus], rel=1e-3)


@pytest.mark.parametrize(
    ("treatment", "notch", "axial", "bending"),
    [
        ("nitriding", {"shape": "plain", "diameter": 20}, 1, 1.15),
        ("nitriding", {"shape": "keyway", "diameter": 30}, 1.2, 1.2),
        ("nitriding", {"shape": "cross-hole", "diameter": 20, "radius": 2}, 1, 1),
        ("deep-rolling", {"shape": "cross-hole", "diameter": 20, "radius": 2}, 1.5, 1.5),
        ("shot-peening", {"shape": "press-fit", "diameter": 100}, 1.1, 1.1),
    ],
)
def test_a_treatment_counts_once(notched, treatment, notch, axial, bending):
    shaft = notched({"treatment": treatment}, **notch)
    assert [shaft[load]["strengthening_factor"] for load in ("axial", "bending")] == [axial, bending]


def test_computed_hard_layer(example):
    shaft = example(SHOULDER, surface__treatment="nitriding", surface__layer_strength=2000)
    assert shaft["bending"]["support_number"] == approx(1.147, rel=1e-3)
    assert shaft["bending"]["yield_limit"] == approx(665.4, rel=1e-3)
    assert shaft["crack_safety"] == approx(2.253, rel=1e-3)


def test_own_factors_give_the_shoulders_fatigue_safety(example):
    own = {"notch__shape": "own", "notch__large_diameter": None, "notch__radius": None}
    own |= {"steel__effective_diameter": 50, "torsion__notch_factor": 1.2503}
    own |= {"bending__stress_concentration": 1.5573, "bending__stress_gradient": 0.5425}
    assert example(SHOULDER, **own)["fatigue_safety"] == approx(2.617, rel=1e-3)


def test_no_amplitude_and_no_reserve(example):
    still = example(SHOULDER, bending__amplitude_stress=0, torsion__amplitude_stress=0)
    assert still["fatigue_safety"] is None
    assert example(SHOULDER, bending__mean_stress=900)["fatigue_safety"] == 0


@settings(derandomize=True, deadline=None, max_examples=40)
@given(mean=st.floats(-600, 600), amplitude=st.floats(1, 300))
def test_case_2_meets_the_lines_of_case_1(mean, amplitude):
    def safety(case, scale):
        load = {"axial.mean_stress": scale * mean, "axial.amplitude_stress": scale * amplitude}
        rest = {
            f"{load}.{key}_stress": None for load in ("bending", "torsion") for key in ("mean", "amplitude")
        }
        overrides = {"proof.case": case, **load, **rest}
        return hubshape.check("shaft", SHOULDER, overrides=overrides).summary["fatigue_safety"]

    assert safety(1, safety(2, 1)) == approx(1)


def test_every_steel_of_the_table_can_be_used(example):
    rows = {row["name"]: row for row in steel_rows().values()}.values()
    assert len(rows) == 39
    for row in rows:
        shaft = example(SHOULDER, steel__name=row["name"], steel__effective_diameter=300)
        assert 0.57 <= shaft["yield_strength"] / float(row["yield_strength_MPa"]) + 1e-9 <= 0.891


@pytest.mark.parametrize(
    ("name", "row", "flagged"),
    [("C45", "1C45", True), ("C45E", "2C45", True), ("c45 +QT", "1C45", False), ("S355J2", "S355J0", False)],
)
def test_the_present_names_of_steels(example, name, row, flagged):
    found, same = (example("shoulder-34CrMo4", steel__name=each) for each in (name, row))
    assert any("quenched and tempered" in warning for warning in found["warnings"]) == flagged
    assert found | {"warnings": []} == same | {"warnings": []}


def test_a_normalised_steel_is_not_taken_for_the_tempered_one(example):
    normalised, tempered = (example(SHOULDER, steel__name=name) for name in ("C45+N", "C45+QT"))
    assert normalised["yield_strength"] < 0.8 * tempered["yield_strength"]
    with pytest.raises(hubshape.InputError, match="unknown steel.name"):
        example(SHOULDER, steel__name="C60+N")


def test_each_result_names_its_editions(example):
    table = example(SHOULDER)
    assert (table["edition"], table["steel_edition"]) == ("DIN 743:2012", "DIN 743-3 before 2024")
    own = example(SHOULDER, steel__tensile_strength=950, steel__yield_strength=700)
    assert (own["edition"], own["steel_edition"]) == ("DIN 743:2012", "as given")


# The strengths of DIN 743-3:2024-07, annex A, as a public calculator quotes them.
@pytest.mark.parametrize(
    ("steel", "advice"),
    [
        ({"name": "30crnimo8"}, "steel.tensile_strength = 1030 and steel.yield_strength = 850"),
        ({"name": "30CrNiMo8", "tensile_strength": 1100}, "steel.yield_strength = 850"),
        ({"name": "31CrMo12"}, "steel.tensile_strength = 980 and steel.yield_strength = 785"),
        ({"name": "S460N"}, "steel.tensile_strength = 540"),
        ({"name": "30CrNiMo8", "tensile_strength": 1030, "yield_strength": 850}, None),
        ({"name": "34CrNiMo6"}, None),
    ],
)
def test_a_strength_that_the_edition_of_2024_has_lowered_is_flagged(example, steel, advice):
    warnings = example(SHOULDER, **{f"steel__{key}": value for key, value in steel.items()})["warnings"]
    assert [text.partition(", set ")[2] for text in warnings if "2024" in text] == [advice] * bool(advice)


def test_the_manual_gives_the_signature_of_check():
    page = (Path(__file__).parents[2] / "docs/standards.md").read_text(encoding="utf-8")
    signature = inspect.signature(hubshape.check)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    assert f"`hubshape.check{inspect.Signature(bare)}`" in page
