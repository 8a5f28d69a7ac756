import numpy as np
import pytest

from hubshape.case.resolved.case import load_case
from hubshape.geometry.errors import InputError
from hubshape.runs.study.cases import resolve_variants
from hubshape.runs.study.file import read_study


def scatter(name="round-250", **keys):
    return load_case(name, {f"tolerances.{key}": value for key, value in keys.items()}).scatter()


def test_the_default_is_the_published_workshop_centred():
    """The torsion specimens of Ulrich 2024: -0.12 to +0.01 mm on a lobed bore."""
    assert scatter("A-4").ranges["bore_diameter"] == (-0.065, 0.065)
    assert scatter(stroke=0.1).ranges == {"stroke": (-0.1, 0.1)}
    changed = scatter(workshop="published", stroke=0.1, hub_outer_diameter=0).ranges
    assert changed["stroke"] == (-0.1, 0.1) and set(scatter().ranges) - set(changed) == {"hub_outer_diameter"}


def test_each_iso_class_is_of_its_own_part_s_diameter():
    """ISO 286: IT7 is 21 µm from 18 to 30 mm, and 25 µm up to 50."""
    found = scatter(bore_diameter="H7", blank_diameter="h7", hub_outer_diameter="js7").ranges
    assert list(found.values()) == [(-0.021, 0), (0, 0.021), (-0.0125, 0.0125)]


@pytest.mark.parametrize(("distribution", "deviation"), [("uniform", 0.06 / 12**0.5), ("normal", 0.01)])
def test_a_sample_has_the_spread_of_its_distribution(distribution, deviation):
    offsets = scatter(stroke=[0, 0.06], distribution=distribution).offsets(
        np.arange(0.5, 2000)[:, None] / 2000
    )
    assert (offsets.mean(), offsets.std()) == pytest.approx((0.03, deviation), rel=0.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"bore_diameter": "Q7"}, "tolerances.bore_diameter: 'Q7' is no class"),
        ({"stroke": "H7"}, "tolerances.stroke"),
        ({"stroke": 50}, "give it in mm"),
        ({"force": 1}, "such as 0.01"),
        ({"stroke": [0.1, -0.1]}, "must rise"),
        ({"stroke": 0}, "no error above 0"),
        ({"name": "shrink-40", "stroke": 0.1}, "does not go with"),
    ],
)
def test_bad_tolerances_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        scatter(**keys)


def test_a_study_takes_the_errors_that_act_in_its_press(tmp_path):
    text = 'case = "A-250"\n[sample]\nsize = 2\n[tolerances]\nworkshop = "published"\nbore_diameter = "H7"'
    (file := tmp_path / "study.toml").write_text(text, "utf-8")
    for keys, idle in (({}, {"force"}), ({"joining.force": 5e5}, {"stroke", "blank_length"})):
        joint = resolve_variants(read_study(file), None, keys)[1]
        offsets = {key.removeprefix("tolerances."): value for key, value in joint.parameters.items()}
        setup = joint.case.setup
        assert set(scatter().ranges) - set(offsets) == idle and 0 < offsets["bore_diameter"] < 0.021
        assert setup.hub_oversize == offsets["hub_outer_diameter"]
        if keys:
            assert setup.force == pytest.approx(5e5 * (1 + offsets["force"]))
        else:
            assert setup.stroke == pytest.approx(7.2 + offsets["stroke"] + offsets["blank_length"])
