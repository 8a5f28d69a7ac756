"""A hollow blank on its mandrel."""

import numpy as np
import pytest

import hubshape
from hubshape.case.resolved.case import load_case
from hubshape.fem.forming.joining import Joining
from hubshape.geometry.gmsh_session import gmsh_session
from tests.fem.joints import ROUND


def test_the_mandrel_keeps_the_hole_open_and_takes_pressure_with_it():
    case = load_case("A-cylinder", {"shaft.inner_diameter": 10, "joining.stroke": None})
    solid = load_case("A-cylinder", {"joining.stroke": None})
    assert case.setup.stroke == pytest.approx(solid.setup.stroke / (1 - (10 / 22) ** 2))
    press = Joining(case.setup, case.bore, ROUND).press(case.bore)
    means = [
        press.contact(press.joint.reading(), press.solver.unknowns).pressure.mean() for _ in press.steps()
    ]
    state, last = press.result(0.0), -3 - ROUND.release_steps
    assert 0.3 * means[last] < state.mean_pressure < 0.98 * means[last]
    hole = (state.shaft.points + state.shaft.displacement)[state.shaft.points[:, 0] < 5 + 1e-9, 0]
    assert 4.95 < hole.min() < 5.01 and state.force_balance < 0.01


def test_a_hollow_blank_is_exported_hollow_and_a_thin_one_refused(tmp_path):
    volumes = []
    for name, inner in (("solid", None), ("hollow", 10)):
        keys = {"shaft.inner_diameter": inner, "joining.stroke": 7}
        file = hubshape.export("A-250", format="blank", out=tmp_path / f"{name}.step", overrides=keys).file
        with gmsh_session() as gmsh:
            ((dimension, tag),) = gmsh.model.occ.importShapes(str(file))
            box = gmsh.model.occ.getBoundingBox(dimension, tag)
            volumes.append(gmsh.model.occ.getMass(dimension, tag))
    assert volumes[0] - volumes[1] == pytest.approx(np.pi * 5**2 * (box[5] - box[2]), rel=1e-3)
    with pytest.raises(hubshape.InputError, match="a thinner wall buckles"):
        load_case("round-250", {"shaft.inner_diameter": 19})
