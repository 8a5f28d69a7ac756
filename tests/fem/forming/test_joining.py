"""Whole joinings, on the draft mesh."""

from dataclasses import replace

import numpy as np
import pytest

from hubshape.fem.errors import SolverError
from hubshape.fem.forming import presets
from hubshape.fem.forming.joining import Joining
from hubshape.fem.forming.setup import stroke_from_volume
from hubshape.geometry.errors import InputError
from hubshape.runs.case.case import load_case


def joined(name, overrides=None, **options):
    case = load_case(name, overrides)
    return Joining(case.setup, case.bore, **options).run(case.bore)


@pytest.fixture(scope="module")
def cylinder():
    return joined("A-cylinder")


def test_a_round_bore_gives_the_same_pressure_in_3d(cylinder):
    sector = joined("A-cylinder", resolution=replace(presets.LOBED["draft"], sectors=3), sector=np.pi / 12)
    assert sector.mean_pressure == pytest.approx(cylinder.mean_pressure, rel=0.05)
    assert sector.punch_force[-1] == pytest.approx(cylinder.punch_force[-1], rel=0.03)
    assert np.ptp(sector.contact.pressure, axis=0).max() < 1


def test_the_joint_is_in_balance(cylinder):
    assert cylinder.force_balance < 1e-3
    assert cylinder.volume_error < 1e-9
    assert cylinder.penetration < 0.002
    # The pressure that is reported is the one that holds the hub's hoop stress in balance.
    hub = cylinder.hub
    section = np.ptp(hub.points[hub.cells], axis=1).prod(axis=1)
    hoop_force = section @ hub.stress[hub.cells, 2, 2].mean(axis=1)
    assert hoop_force == pytest.approx(cylinder.mean_pressure * 12.5 * 17.6, rel=0.01)


def test_the_bulge_does_not_pass_through_the_shoulder(cylinder):
    shaft = cylinder.shaft
    (r, z), moved = shaft.points.T, shaft.points + shaft.displacement
    level = z[r == r.max()].max()
    ledge, side = moved[np.isclose(z, level) & (r > 11.001)], moved[np.isclose(r, 11) & (z > level + 0.001)]
    ledge = ledge[ledge[:, 0].argsort()]
    clearance = side[:, 1] - np.interp(side[:, 0], *ledge.T)
    assert abs(clearance.min()) < 0.1


def test_a_joint_twice_the_size_has_the_same_pressure(cylinder):
    large = joined(
        "A-cylinder",
        {
            "bore.diameter": 50,
            "joining.stroke": 14.4,
            "joining.wedge_travel": 0.2,
            "hub.length": 35.2,
            "hub.outer_diameter": 100,
            "shaft.blank_diameter": 44,
        },
    )
    np.testing.assert_allclose(large.contact.pressure, cylinder.contact.pressure, atol=0.5)
    assert large.punch_force[-1] == pytest.approx(4 * cylinder.punch_force[-1], rel=1e-3)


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


def test_a_shaft_that_flows_into_the_hubs_face_is_an_error():
    with pytest.raises(SolverError, match="shoulder"):
        joined("A-cylinder", {"tool.free_length_below": 0.05})


def test_a_mesh_too_large_for_the_memory_is_refused_before_it_is_built():
    case = load_case("U-2")
    with pytest.raises(InputError, match="GB of memory"):
        Joining(replace(case.setup, stroke=1e7), case.bore)


def test_a_result_does_not_depend_on_the_joinings_before_it(cylinder):
    case = load_case("A-cylinder")
    joining = Joining(case.setup, case.bore)
    joining.run(case.bore.with_radii(case.bore.radii + 0.3))
    np.testing.assert_array_equal(joining.run(case.bore).contact.pressure, cylinder.contact.pressure)
    *_, (_, press) = joining.steps(case.bore)
    assert press.result(0).mean_pressure == pytest.approx(cylinder.mean_pressure, rel=1e-3)


def test_the_stroke_follows_from_the_volume():
    # Ulrich 2024: 7.2 mm for the round bore.
    assert stroke_from_volume(load_case("A-cylinder").bore, 22) == pytest.approx(7.2, abs=0.05)
