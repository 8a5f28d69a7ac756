"""Joints far from the published one: they get a mesh, and a failure names its cause."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import hubshape
from hubshape.case.resolved.case import load_case
from hubshape.fem.forming.diagnosis import explain_failure
from hubshape.fem.forming.joining import Joining
from hubshape.fem.forming.meshes import hub_ring, shaft_body
from hubshape.fem.forming.presets import LOBED, ROUND
from hubshape.materials.material import FlowCurve

FAILURE = "no equilibrium in the step 'press', at 52% of it"


def between(least, greatest):
    return st.floats(np.log(least), np.log(greatest)).map(lambda logarithm: float(np.exp(logarithm)))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(between(0.63, 100), between(0.2, 30), between(0.2, 20), between(0.2, 3), st.booleans())
@example(0.63, 3.93, 1.44, 1.4, False)
@example(0.8, 3.93, 1.44, 1.4, True)
def test_the_meshes_of_any_proportions_have_no_cell_inside_out(length, below, above, ratio, for_service):
    keys = {"hub.length": length, "tool.free_length_below": below, "tool.free_length_above": above}
    setup = load_case("round-250", keys | {"joining.volume_ratio": ratio}).setup
    resolution = ROUND["draft"].for_service() if for_service else ROUND["draft"]
    for mesh in (shaft_body(setup, length, 0, resolution).mesh, hub_ring(setup, length, resolution)):
        r, z = np.moveaxis(mesh.points[mesh.cells[:, :4]], -1, 0)
        assert (r * np.roll(z, -1, axis=1) - z * np.roll(r, -1, axis=1)).sum(axis=1).min() > 0


@pytest.mark.parametrize("preset", LOBED)
def test_a_short_lobed_hub_has_as_many_cells_as_a_usual_one(preset):
    mesh = LOBED[preset]
    assert mesh.for_short_lobes(17.6, 25) == mesh
    short, shorter, disc = (mesh.for_short_lobes(length, 25) for length in (15, 12, 1))
    assert 15 / short.hub_spacing == pytest.approx(12 / shorter.hub_spacing)
    assert 15 / short.spacing == pytest.approx(12 / shorter.spacing)
    assert disc.hub_spacing == pytest.approx(mesh.hub_corner)


def test_a_very_short_hub_is_joined_and_stays_loose():
    case = load_case("round-250", {"hub.length": 0.63})
    # Its stroke of 0.26 mm widens the blank by far less than the clearance of 3 mm.
    assert Joining(case.setup, case.bore).run(case.bore).mean_pressure == 0


@pytest.mark.parametrize(
    ("keys", "causes"),
    [
        ({"joining.stroke": 20}, ["Shorten joining.stroke to about 7.2 mm"]),
        ({"joining.volume_ratio": 3}, ["Shorten joining.stroke to about 7.2 mm"]),
        ({"shaft.blank_diameter": 12.5}, ["Raise shaft.blank_diameter to about 22 mm", "jams in the sleeve"]),
        ({"hub.length": 150}, ["jams in the sleeve"]),
        ({"tool.friction": 1}, ["tool.friction of 1"]),
        ({}, ["usual ranges"]),
    ],
)
def test_a_failure_names_its_likely_causes(keys, causes):
    case = load_case("round-250", keys)
    told = explain_failure(FAILURE, case.setup, case.bore)
    assert told.startswith(FAILURE) and all(cause in told for cause in causes)
    assert told.count("; also, ") == len(causes) - 1


def test_a_flow_curve_that_falls_is_named():
    case = load_case("round-250")
    curve = FlowCurve(np.array([0, 0.2, 0.5]), np.array([300.0, 600, 400]))
    setup = replace(case.setup, shaft_material=replace(case.setup.shaft_material, flow_curve=curve))
    assert "shaft.flow_curve falls at a plastic strain of 0.5" in explain_failure(FAILURE, setup, case.bore)


def test_the_cause_reaches_the_user(coarse_presets, tmp_path):
    with pytest.raises(hubshape.SolverError, match="stroke of 20 mm is too long"):
        hubshape.simulate("round-250", out=tmp_path, overrides={"joining.stroke": 20})


def test_a_failure_under_a_very_high_punch_pressure_is_put_down_to_seizure():
    case = load_case("A-250")
    area = case.setup.pin_area
    assert "seizes in the sleeve, under a punch pressure of 4600 MPa" in explain_failure(
        FAILURE, case.setup, case.bore, 4600 * area
    )
    assert "seizes" not in explain_failure(FAILURE, case.setup, case.bore, 2000 * area)
