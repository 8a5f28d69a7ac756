"""A hub that is no plain ring, and a blank that is no cylinder."""

import meshio
import numpy as np
import pytest

import hubshape
from hubshape.case.resolved.case import load_case
from hubshape.case.resolved.sources import table_warnings
from hubshape.fem.forming.meshes import hub_ring
from hubshape.fem.service.rig import Accuracy, Service
from hubshape.fem.solver.space import Space
from hubshape.geometry.gmsh_session import gmsh_session
from tests.fem.joints import ROUND, joining_of, pinned

HUB, BLANK = "hub.outer_contour", "shaft.blank_contour"
FLANGE = [(0, 25), (30, 25), (30, 40), (36, 40), (36, 21.5), (17.6, 21.5)]
FLANGE_VOLUME = np.pi * (17.6 * (25**2 - 12.5**2) + 12.4 * (25**2 - 21.5**2) + 6 * (40**2 - 21.5**2))
ARCS = 2 * (1 - np.pi / 4) * 0.5**2 * 2 * np.pi * 12.61
"""Pappus: the corners that two arcs of 0.5 mm take off."""


@pytest.fixture
def given(tmp_path):
    def write(key, rows):
        (path := tmp_path / "part.csv").write_text("z,r\n" + "".join(f"{z},{r}\n" for z, r in rows))
        return {key: str(path)}

    return write


def joined(keys=()):
    case = pinned("A-cylinder", keys)
    return joining_of(case).join(case.bore)


@pytest.fixture(scope="module")
def plain():
    return joined().result(0)


@pytest.mark.parametrize("rows", [FLANGE, FLANGE[::-1], [(0, 15), *FLANGE]])
def test_the_mesh_fills_the_contour(given, rows):
    case = pinned("A-cylinder", given(HUB, rows))
    ring = hub_ring(case.setup, 17.6, ROUND)
    assert Space([ring]).parts[0].volumes.sum() == pytest.approx(FLANGE_VOLUME - ARCS, rel=1e-5)
    np.testing.assert_allclose(ring.points[ring.edges["outside"][[0, -1]]], [(25, 0), (25, 17.6)])
    np.testing.assert_allclose(ring.points[ring.edges["drive"][[0, -1]]], [(40, 30), (40, 36)])


def test_the_exports_have_the_contour(given, tmp_path):
    for name in ("hub.step", "hub.stl"):
        hubshape.export(
            "A-cylinder", out=tmp_path / name, overrides=given(HUB, FLANGE) | {"hub.edge_radius": 0.5}
        )
    with gmsh_session() as gmsh:
        ((dimension, solid),) = gmsh.model.occ.importShapes(str(tmp_path / "hub.step"))
        assert (dimension, gmsh.model.occ.getMass(3, solid)) == (
            3,
            pytest.approx(FLANGE_VOLUME - ARCS, rel=1e-4),
        )
    mesh = meshio.read(tmp_path / "hub.stl")
    assert np.linalg.det(mesh.points[mesh.cells[0].data].astype(float)).sum() / 6 == pytest.approx(
        FLANGE_VOLUME - ARCS, rel=1e-3
    )


def test_a_nearly_straight_contour_gives_the_plain_rings_pressure(given, plain):
    assert pinned("A-cylinder", given(HUB, [(0, 25), (8, 25), (17.6, 25)])).setup.hub_outside is None
    state = joined(given(HUB, [(0, 25.001), (17.6, 24.999)])).result(0)
    assert len(state.hub.cells) != len(plain.hub.cells)
    assert state.mean_pressure == pytest.approx(plain.mean_pressure, rel=0.01)


def test_a_flanged_hub_is_held_at_its_flange(given):
    setup, twists = pinned("A-cylinder").service(), []
    for more in (0, 20):
        rows = [(z + more * (z > 17.6), r) for z, r in FLANGE]
        service = Service(joined(given(HUB, rows)).pair, setup, 0.35, Accuracy())
        list(service.ramp(100, 1))
        twists.append(np.radians(service.twist))
    # The added piece of tube twists by T l / (G I_p).
    tube = 100e3 * 20 / (203e3 / 2.6 * np.pi * (25**4 - 21.5**4) / 2)
    assert twists[1] - twists[0] == pytest.approx(tube, rel=0.03)


def test_a_blanks_contour_is_meshed_and_sets_the_stroke(given, plain):
    assert joined(given(BLANK, [(0, 11), (17.6, 11)])).result(0).mean_pressure == pytest.approx(
        plain.mean_pressure, rel=1e-3
    )
    case = load_case("tapered-250")
    cone = np.pi * 17.6 * (11.3**2 + 11.3 * 11 + 11**2) / 3
    assert case.setup.stroke == pytest.approx(
        1.4 * (np.pi * 12.5**2 * 17.6 - cone) / (np.pi * 11**2), rel=1e-5
    )
    mesh = joining_of(case).shaft.mesh
    r, z = mesh.points[mesh.edges["side"]].T
    np.testing.assert_allclose(r[z > 0], np.interp(z[z > 0], [0, 17.6], [11.3, 11]))


def test_what_is_assumed_or_not_used_is_said(given):
    case = load_case("A-cylinder", given(HUB, [(-3, 30), (17.6, 30)]) | {"hub.outer_diameter": 50})
    assert "hub.outer_diameter = 50 is not used" in case.warnings[0]
    assert "r = 24.75 mm" in next(table_warnings(case))


@pytest.mark.parametrize(
    ("key", "rows", "cause"),
    [
        (HUB, [(0, 25), (12, 25)], "line 3: the contour ends at z = 12 mm"),
        (HUB, [(0, 25), (8, 12), (17.6, 25)], "line 3: r = 12 mm lies inside the bore"),
        (HUB, [(0, 25), (12, 30), (12, 20), (3, 30), (17.6, 35)], "line 5: the contour crosses itself"),
        (HUB, [(0, 25), (25, 25), (25, 20), (10, 20), (17.6, 22)], "line 6: .* or a face"),
        (HUB, [(0, 14), (-3, 14), (-3, 25), (17.6, 25)], "shoulder's radius is 15"),
        (HUB, [(0, 0.025), (0.0176, 0.025)], "looks like m"),
        (BLANK, [(0, 11), (8, 12.6), (17.6, 11)], "at z = 8 mm the blank's radius is 0.1 mm larger"),
        (BLANK, [(0, 22), (17.6, 22)], "looks like the diameter"),
        (BLANK, [(0, 12), (5, 12), (5.1, 11), (17.6, 11)], "line 4: the blank is steeper"),
        (BLANK, [(0, 11), (9, 11), (8, 11), (17.6, 11)], "line 4: z must rise"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(given, key, rows, cause):
    with pytest.raises(hubshape.InputError, match=f"part.csv.*{cause}"):
        load_case("A-cylinder", given(key, rows))
