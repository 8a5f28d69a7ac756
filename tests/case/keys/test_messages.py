"""A refusal names the key that the user has set."""

import pytest

import hubshape
from hubshape.case.keys.limits import _LIMITS
from hubshape.case.resolved.case import load_case


def test_a_choice_of_one_reads_well():
    with pytest.raises(hubshape.InputError, match="shaft.law must be 'von-mises', not 'hill'"):
        load_case("round-250", {"shaft.law": "hill"})


@pytest.mark.parametrize(
    ("case", "key", "value", "default"),
    [
        ("shrink-40", "joining.interference", 0.0008, "target.pressure"),
        ("round-250", "tool.free_length_below", 0.025, "shaft.fillet_radius"),
        ("round-250", "shaft.shoulder_diameter", 22.01, "shaft.fillet_radius"),
        ("round-250", "hub.outer_diameter", 25.01, "hub.edge_radius"),
        ("round-250", "shaft.blank_diameter", 24.999, "joining.stroke"),
        ("shrink-40", "shaft.inner_diameter", 39.9, "target.pressure"),
    ],
)
def test_a_default_past_its_limits_is_traced_to_its_source(case, key, value, default):
    with pytest.raises(hubshape.InputError, match=f"^{default} is left out.*{key} = {value}") as refusal:
        load_case(case, {key: value})
    assert "unit" not in str(refusal.value)


@pytest.mark.parametrize(("case", "diameter"), [("round-250", 25), ("shrink-40", 40)])
def test_any_key_at_its_limits_is_taken_or_named(case, diameter):
    for keys, limits in _LIMITS.items():
        least, greatest, *_ = limits.at(diameter)
        for key, value in ((key, value) for key in keys for value in (1.001 * least, 0.999 * greatest)):
            try:
                load_case(case, {key: value})
            except hubshape.InputError as error:
                assert key.partition(".")[2] in str(error) or "lobed" in str(error), (key, error)
