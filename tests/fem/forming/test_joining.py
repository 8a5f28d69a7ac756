"""Whole joinings, on a coarse mesh."""

from dataclasses import replace

import numpy as np
import pytest

from hubshape.case.resolved.case import load_case
from hubshape.fem.errors import SolverError
from hubshape.fem.forming.joining import Joining
from hubshape.fem.forming.setup import stroke_from_volume
from hubshape.fem.solver.harmonics import Harmonics
from hubshape.fem.solver.newton import Solver
from hubshape.geometry.errors import InputError
from hubshape.postprocess.tracks import axial_mean
from tests.fem.joints import ROUND, TOOL, joining_of, pinned


def joined(name, overrides=(), harmonics=None):
    case = pinned(name, overrides)
    return joining_of(case, harmonics).run(case.bore)


@pytest.fixture(scope="module")
def cylinder():
    return joined("A-cylinder")


def test_a_round_bore_gives_the_same_pressure_in_3d(cylinder):
    # Rounding parts the lines by as much as the solver lets through, so its tolerance is never widened.
    case = pinned("A-cylinder")
    sector = Joining(case.setup, case.bore, replace(ROUND, early_tolerance_factor=1.0), Harmonics(12, 3)).run(
        case.bore
    )
    assert sector.mean_pressure == pytest.approx(cylinder.mean_pressure, rel=0.005)
    assert sector.punch_force[-1] == pytest.approx(cylinder.punch_force[-1], rel=0.005)
    assert np.ptp(sector.contact.pressure, axis=0).max() < 1


def test_the_joint_is_in_balance(cylinder):
    assert cylinder.force_balance < 1e-3
    assert cylinder.volume_error < 1e-9
    assert cylinder.penetration < 0.002
    # The pressure that is reported is the one that holds the hub's hoop stress in balance.
    hub = cylinder.hub
    corners = hub.points[hub.cells] @ [1, 1j]
    section = np.abs((corners.conj() * np.roll(corners, -1, axis=1)).imag.sum(axis=1)) / 2
    hoop_force = section @ hub.stress[hub.cells, 2, 2].mean(axis=1)
    radius = 12.5 + hub.displacement[np.isclose(hub.points[:, 0], 12.5), 0].mean()
    # That includes the pressure on the arcs of the edges, which the mean leaves out.
    z, (pressure,) = cylinder.contact.z, cylinder.contact.pressure
    assert hoop_force == pytest.approx(np.trapezoid(pressure, z) * radius, rel=0.01)
    between = np.abs(z - 8.8) < 8.8 - TOOL["hub.edge_radius"]
    assert cylinder.mean_pressure == pytest.approx(axial_mean(pressure[between], z[between]))


def test_a_bulge_that_folds_onto_the_shoulder_is_an_error():
    with pytest.raises(SolverError, match="surface folds over, at its shoulder"):
        joined("A-cylinder", {"shaft.fillet_radius": 0.3, "joining.stroke": 9})


def test_a_joint_twice_the_size_has_the_same_pressure():
    doubled = {
        "bore.diameter": 50,
        "joining.stroke": 14.4,
        "joining.wedge_travel": 0.2,
        "hub.length": 35.2,
        "hub.outer_diameter": 100,
        "shaft.blank_diameter": 44,
    }
    # The default tool, which grows with the joint.
    cases = load_case("A-cylinder"), load_case("A-cylinder", doubled)
    usual, large = (joining_of(case).run(case.bore) for case in cases)
    np.testing.assert_allclose(large.contact.pressure, usual.contact.pressure, atol=0.5)
    assert large.punch_force[-1] == pytest.approx(4 * usual.punch_force[-1], rel=1e-3)


def test_the_sleeve_moves_with_the_wedge_travel(cylinder):
    # Six times the travel on a flatter wedge drives the segments as far. Only the sleeve ends elsewhere.
    angle = np.degrees(np.arctan(np.tan(np.radians(TOOL["tool.wedge_angle"])) / 6))
    keys = {"joining.wedge_travel": 0.6, "tool.wedge_angle": angle}
    lifted = joined("A-cylinder", keys | {"tool.free_length_above": TOOL["tool.free_length_above"] + 0.5})
    np.testing.assert_allclose(lifted.contact.pressure, cylinder.contact.pressure, atol=0.5)
    assert joined("A-cylinder", keys).punch_force[-1] > 1.01 * cylinder.punch_force[-1]


def test_a_hub_with_a_flow_curve_yields_and_leaves_less_pressure(cylinder, tmp_path):
    def with_hub_of(stress):
        curve = tmp_path / f"{stress}.csv"
        curve.write_text(f"plastic_strain,stress\n0,{stress}\n1,{stress + 100}\n")
        return joined("A-cylinder", {"hub.flow_curve": str(curve), "hub.yield_strength": stress})

    strong, weak = with_hub_of(3000), with_hub_of(600)
    assert cylinder.hub.plastic_strain.max() == strong.hub.plastic_strain.max() == 0
    assert strong.mean_pressure == pytest.approx(cylinder.mean_pressure, rel=0.02)
    assert weak.hub.plastic_strain.max() > 0.002
    assert weak.hub_von_mises < 1.15 * 600 < cylinder.hub_von_mises
    assert 0 < weak.mean_pressure < 0.9 * cylinder.mean_pressure


def test_more_preload_leaves_less_pressure(cylinder):
    # Ulrich 2024 finds this trend.
    assert joined("A-cylinder", {"joining.wedge_travel": 0.9}).mean_pressure < 0.7 * cylinder.mean_pressure


def test_a_short_stroke_leaves_the_hub_loose():
    state = joined("A-cylinder", {"joining.stroke": 3})
    assert state.mean_pressure == state.contact_fraction == 0
    assert state.contact.gap.min() > 0.1


def test_a_bore_narrower_than_the_blank_is_refused():
    case = load_case("A-cylinder")
    with pytest.raises(InputError, match="blank"):
        Joining(case.setup, case.bore).run(case.bore.with_radii(case.bore.radii - 1.6))


def test_a_shaft_that_flows_into_the_hubs_face_bears_on_it():
    case = pinned("A-cylinder", {"tool.free_length_above": 5, "joining.stroke": 12})
    steps = joining_of(case).steps(case.bore)
    joint = next(press for _, press in steps if len(press.punch_forces) == len(press.path)).joint
    (x, y, z), on_face = joint.positions.T, joint.probe.normals[:, 2] > 0.999
    assert joint.forces()[on_face, 2].sum() > 10_000
    assert z[(np.hypot(x, y) > 13) & (z > 8)].min() > 17.6 - 0.05


def test_a_mesh_too_large_for_the_memory_is_refused_before_it_is_built():
    case = load_case("U-2")
    with pytest.raises(InputError, match="GB of memory"):
        Joining(replace(case.setup, stroke=1e7), case.bore)


def test_a_result_does_not_depend_on_the_joinings_before_it(cylinder):
    case = pinned("A-cylinder")
    joining = joining_of(case)
    joining.run(case.bore.with_radii(case.bore.radii + 0.3))
    np.testing.assert_array_equal(joining.run(case.bore).contact.pressure, cylinder.contact.pressure)
    *_, (_, press) = joining.steps(case.bore)
    assert press.result(0).mean_pressure == pytest.approx(cylinder.mean_pressure, rel=1e-3)


def test_the_stroke_follows_from_the_volume():
    # Ulrich 2024: 7.2 mm for the round bore.
    assert stroke_from_volume(load_case("A-cylinder").bore, 22) == pytest.approx(7.2, abs=0.05)


def test_the_path_of_a_similar_bore_saves_iterations_and_leaves_the_result(cylinder):
    case = pinned("A-cylinder")
    joining = joining_of(case)
    near, far = (
        joining.run_along({}, case.bore.with_radii(case.bore.radii + wider))[1] for wider in (0.005, 0.5)
    )
    alone = joining.run(case.bore)
    helped, misled = (joining.run_along(guide, case.bore)[0] for guide in (near, far))
    assert helped.newton_iterations < 0.7 * alone.newton_iterations
    # The solver's tolerance, 10⁻⁵ of Young's modulus.
    for state in (helped, misled):
        assert np.sqrt(np.mean((state.contact.pressure - cylinder.contact.pressure) ** 2)) < 2.1


def test_a_bore_that_is_joined_again_along_a_guide_has_the_tight_tolerance_in_every_load_step(monkeypatch):
    case, tolerances = pinned("A-cylinder", {"joining.stroke": 6.5}), []
    joining = joining_of(case)
    guide, step = joining.run_along({}, case.bore)[1], Solver._step

    def noted(solver, *arguments):
        tolerances.append(solver.tolerance)
        return step(solver, *arguments)

    monkeypatch.setattr(Solver, "_step", noted)
    joining.join(case.bore, guide=guide)
    assert max(tolerances) <= joining.resolution.tolerance * case.setup.shaft_material.youngs_modulus


def test_a_result_does_not_depend_on_the_number_of_threads(monkeypatch):
    case, pressures = pinned("A-cylinder", {"joining.stroke": 6.5}), []
    monkeypatch.setattr("hubshape.fem.solver.threads._LEAST_WORK", 1)
    for count in (1, 2):
        monkeypatch.setattr("hubshape.fem.solver.threads.thread_count", lambda count=count: count)
        pressures.append(joining_of(case).run(case.bore).contact.pressure)
    assert pressures[0].any()
    np.testing.assert_array_equal(*pressures)
