"""A hub's outside from a STEP solid."""

import re
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hubshape
from hubshape.case.resolved.case import load_case
from hubshape.case.resolved.sources import table_warnings
from hubshape.geometry.gmsh_session import gmsh_session
from tests.formats.drawings.hubs import HUB, OUTSIDE, write_hub

# Frustums of cones, less the bore.
VOLUME = np.pi * (
    sum((z1 - z0) * (r0**2 + r0 * r1 + r1**2) / 3 for (z0, r0), (z1, r1) in pairwise(OUTSIDE))
    - 17.6 * 12.5**2
)


def volume(path):
    with gmsh_session() as gmsh:
        return gmsh.model.occ.getMass(*gmsh.model.occ.importShapes(str(path))[0])


def outside(path, name="A-cylinder", **keys):
    case = load_case(name, {"hub.outer_contour": str(path)} | keys)
    return case.setup.hub_outside[:, ::-1], " ".join(table_warnings(case))


def test_a_turned_solid_is_its_outside(tmp_path, capfd):
    points, warnings = outside(write_hub(tmp_path))
    np.testing.assert_allclose(points, OUTSIDE, atol=1e-6)
    assert (warnings, capfd.readouterr()) == ("", ("", ""))
    keys = {"hub.outer_contour": str(tmp_path / "hub.step"), "hub.edge_radius": 0}
    exported = hubshape.export("A-cylinder", out=tmp_path / "out.step", overrides=keys).file
    assert volume(exported) == pytest.approx(VOLUME)


@pytest.mark.parametrize(
    ("axis", "angle", "shift"),
    [
        ((1, 0, 0), np.pi / 2, (0, 0, 0)),
        ((0, 1, 0), np.pi / 2, (40, -7, 3)),
        ((1, 2, 3), 0.7, (100, 200, -50)),
    ],
)
def test_any_axis_and_offset(axis, angle, shift, tmp_path):
    path = write_hub(
        tmp_path, lambda occ: [occ.rotate(HUB, 0, 0, 0, *axis, angle), occ.translate(HUB, *shift)]
    )
    points, warnings = outside(path)
    np.testing.assert_allclose(points, OUTSIDE, atol=1e-5)
    assert "z was taken along" in warnings


def test_a_solid_in_centimetres_whose_faces_are_splines(tmp_path):
    path = write_hub(tmp_path, lambda occ: occ.dilate(HUB, 0, 0, 0, 0.1, 0.1, 0.1))
    path.write_text(path.read_text().replace(".MILLI.", ".CENTI."))
    np.testing.assert_allclose(outside(path)[0], OUTSIDE, atol=1e-5)


def test_a_solid_in_inches(tmp_path):
    path = write_hub(tmp_path, lambda occ: occ.dilate(HUB, 0, 0, 0, *[1 / 25.4] * 3))
    inch = (
        r"(CONVERSION_BASED_UNIT('INCH',#9001) LENGTH_UNIT() NAMED_UNIT(#9003));\n#9002 = \g<0>\n"
        r"#9001 = LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#9002);\n"
        r"#9003 = DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.);"
    )
    path.write_text(re.sub(r"\( LENGTH_UNIT\(\)[^;]*;", inch, path.read_text(), count=1))
    np.testing.assert_allclose(outside(path)[0], OUTSIDE, atol=1e-4)


def test_a_groove_in_the_bore_is_named(tmp_path):
    path = write_hub(tmp_path, lambda occ: occ.cut(HUB, [(3, occ.addTorus(0, 0, 8, 12.5, 1))]))
    assert "own bore, of 25 to 27 mm, is not used" in outside(path)[1]


def test_a_fillet_and_a_tube_beyond_the_bore(tmp_path):
    def change(occ):
        tube = occ.cut(
            [(3, occ.addCylinder(0, 0, 17.6, 0, 0, 10, 25))], [(3, occ.addCylinder(0, 0, 17.6, 0, 0, 10, 20))]
        )
        occ.cut(occ.fuse(HUB, tube[0])[0], [(3, occ.addTorus(0, 0, 12, 28, 2))])

    z, r = outside(write_hub(tmp_path, change))[0].T
    assert (z[-3:].tolist(), r[-3:].tolist()) == ([27.6, 27.6, 17.6], [25, 20, 20])
    groove = np.linspace(10.5, 13.5, 50)
    assert np.interp(groove, z[:-3], r[:-3]) == pytest.approx(28 - np.sqrt(4 - (groove - 12) ** 2), abs=0.01)


def test_an_exported_lobed_hub_is_read_back(tmp_path):
    hubshape.export(
        "U-2", out=tmp_path / "lobed.step", overrides={"hub.outer_contour": str(write_hub(tmp_path))}
    )
    points, warnings = outside(tmp_path / "lobed.step", "U-2")
    np.testing.assert_allclose(points, OUTSIDE, atol=1e-4)
    assert "no body of revolution within r = 13.8" in warnings


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (
            lambda occ: occ.cut(HUB, [(3, occ.addCylinder(17, 0, -1, 0, 0, 30, 2))]),
            "no body of revolution.*Cylinder",
        ),
        (lambda occ: occ.cut(HUB, [(3, occ.addBox(27.8, -9, 0, 5, 18, 20))]), "no body of revolution.*Plane"),
        (lambda occ: occ.addCylinder(0, 0, -10, 0, 0, 40, 11), "2 solids"),
        (lambda occ: occ.remove(HUB), "no solid"),
        (lambda occ: occ.cut(HUB, [(3, occ.addTorus(0, 0, 12, 20, 2))]), "cavities"),
        (
            lambda occ: occ.cut(HUB, [(3, occ.addCylinder(0, 0, 0, 0, 0, 2.6, 14))]),
            "15 mm long, but hub.length is 17.6",
        ),
    ],
)
def test_what_is_no_turned_hub_of_this_case_is_refused_by_name(change, cause, tmp_path):
    with pytest.raises(hubshape.InputError, match=f"hub.step.*{cause}"):
        outside(write_hub(tmp_path, change))


@pytest.mark.parametrize("damage", [lambda text: text[:9000], lambda text: text[:3000] + text[9000:]])
def test_a_damaged_file_is_refused(damage, tmp_path, capfd):
    (tmp_path / "hub.step").write_text(damage(write_hub(tmp_path).read_text()))
    with pytest.raises(hubshape.InputError, match="hub.step"):
        outside(tmp_path / "hub.step")
    assert capfd.readouterr() == ("", "")


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.sampled_from(["beside", "cut", "fuse"]), st.integers(9, 30), st.integers(-2, 16), st.integers(1, 6))
def test_an_added_solid_never_changes_the_hub_quietly(tmp_path_factory, how, x, z, size):
    def change(occ):
        box = [(3, occ.addBox(x + 0.1, -size / 2, z + 0.1, size, size, size))]
        if how != "beside":
            getattr(occ, how)(HUB, box)

    path = write_hub(tmp_path_factory.mktemp("step"), change)
    try:
        points, warnings = outside(path)
    except hubshape.InputError as error:
        assert "2 solids" in str(error) or "no body of revolution" in str(error)
        return
    np.testing.assert_allclose(points, OUTSIDE, atol=1e-5)
    assert "no body of revolution" in warnings or volume(path) == pytest.approx(VOLUME)
