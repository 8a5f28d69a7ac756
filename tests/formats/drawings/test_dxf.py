"""Sections, hubs and blanks from DXF drawings."""

from pathlib import Path

import ezdxf
import numpy as np
import pytest
from ezdxf.math import Matrix44
from hypothesis import given, settings
from hypothesis import strategies as st

import hubshape
from hubshape.case.keys.inputs import read_input
from hubshape.case.keys.sections import read_section
from hubshape.case.resolved.case import load_case
from hubshape.case.resolved.sources import table_warnings
from tests.formats.drawings.hubs import OUTSIDE, write_hub

# A regular polygon with n flats, s across them and corners of radius ρ: (s²/4 − ρ²)·n·tan(π/n) + πρ².
HEXAGON_AREA = (144 - 25) * 6 * np.tan(np.pi / 6) + 25 * np.pi
HALF_SECTION = [(0, 13), *OUTSIDE, (17.6, 13), (17.1, 12.5), (0.5, 12.5)]


def drawing(unit=4):
    document = ezdxf.new(units=unit)
    document.linetypes.add("CENTER", [2.0, 1.25, -0.25, 0.25, -0.25])
    return document, document.modelspace()


def saved(document, folder, **options):
    document.saveas(folder / "part.dxf", **options)
    return folder / "part.dxf"


def hexagon(space, scale=1.0, at=0j, **attributes):
    corner = 7 / np.cos(np.pi / 6) + 5 * np.exp(1j * np.pi / 6 * np.array([-1, 1]))
    points = at + scale * (np.exp(1j * np.pi / 3 * np.arange(6))[:, None] * corner).ravel()
    rows = np.c_[points.real, points.imag, np.tile([np.tan(np.pi / 12), 0], 6)]
    return space.add_lwpolyline(rows.tolist(), "xyb", close=True, dxfattribs=attributes)


def frame(space):
    space.add_lwpolyline([(-150, -100), (150, -100), (150, 110), (-150, 110)], close=True)
    space.add_lwpolyline([(60, -100), (150, -100), (150, -70), (60, -70)], close=True)
    space.add_text("Hub, 16MnCr5").set_placement((70, -90))


def profile(path):
    return hubshape.profile("round", overrides={"bore.section": str(path)}).summary


def area(path):
    return profile(path)["area"]


def hexagon_file(folder, unit=4):
    document, space = drawing(unit)
    hexagon(space)
    return saved(document, folder)


def test_a_polyline_with_arcs(tmp_path):
    found = profile(hexagon_file(tmp_path))
    assert found["area"] == pytest.approx(HEXAGON_AREA, rel=3e-5)
    high = 5 + 7 / np.cos(np.pi / 6)
    assert found["max_eccentricity"] == pytest.approx((high - 12) / (high + 12), abs=5e-5)
    assert not found["warnings"]


def test_a_closed_spline(tmp_path):
    phi = np.arange(43) * np.pi / 20
    poles = (12.5 + 0.6 * np.cos(5 * phi)) * np.exp(1j * phi)
    document, space = drawing()
    space.add_open_spline(np.c_[poles.real, poles.imag].tolist(), knots=range(47)).closed = True
    found = profile(saved(document, tmp_path))
    # The poles are the waves 1, 6 and -4, and a uniform cubic B-spline damps each by sinc⁴.
    waves = np.array([1, 6, -4])
    mean, *others = sizes = np.array([12.5, 0.3, 0.3]) * np.sinc(waves / 40) ** 4
    assert found["area"] == pytest.approx(np.pi * waves @ sizes**2, rel=3e-5)
    assert found["max_eccentricity"] == pytest.approx(sum(others) / mean, abs=5e-5)


def exploded(document, space):
    for index, part in enumerate(hexagon(space, layer="Antriebsachse").explode()):
        if index % 5 == 0:
            space.add_entity(part.copy())
    space.add_line((0, 0), (12.413031, 2.5))


def in_mirrored_blocks(document, space):
    hexagon(document.blocks.new("inner"), 0.25)
    document.blocks.new("outer").add_blockref("inner", (3, 1), {"xscale": -2, "yscale": 2, "rotation": 20})
    space.add_blockref("outer", (100, 50), {"xscale": 2, "yscale": 2})


def on_a_sheet(document, space):
    hexagon(space, at=40 + 20j)
    frame(space)
    space.add_circle((40, 20), 25)
    space.add_circle((40, 20), 12)
    space.add_line((10, 20), (70, 20), {"linetype": "CENTER"})
    space.add_linear_dim((0, 50), (28, 20), (52, 20)).render()
    space.add_lwpolyline([(-90, 0), (-87, 1), (-87, -1)], close=True)
    document.layers.add("old").off()
    hexagon(space, 1.1, layer="old")


def in_inches(document, space):
    document.units = 1
    hexagon(space, 1 / 25.4)


def as_rational_splines(document, space):
    for part in hexagon(space).explode().query("ARC"):
        part.to_spline()


@pytest.mark.parametrize("form", ["asc", "bin"])
@pytest.mark.parametrize("draw", [exploded, in_mirrored_blocks, on_a_sheet, in_inches, as_rational_splines])
def test_a_section_however_it_is_drawn(draw, form, tmp_path):
    document, space = drawing()
    draw(document, space)
    assert area(saved(document, tmp_path, fmt=form)) == pytest.approx(HEXAGON_AREA, rel=3e-5)


def test_an_ellipse_a_sharp_hexagon_and_a_spline_through_points(tmp_path):
    document, space = drawing()
    space.add_ellipse((5, 5), (0, 13), 12 / 13)
    assert area(saved(document, tmp_path)) == pytest.approx(np.pi * 13 * 12, rel=3e-5)
    document, space = drawing()
    space.add_lwpolyline([(14 * np.cos(a), 14 * np.sin(a)) for a in np.arange(6) * np.pi / 3], close=True)
    assert area(saved(document, tmp_path)) == pytest.approx(1.5 * 3**0.5 * 14**2, rel=3e-5)
    document, space = drawing()
    phi = np.arange(90) * np.pi / 45
    space.add_spline(
        (np.c_[np.cos(phi), np.sin(phi)] * (12.5 + 0.5 * np.cos(3 * phi))[:, None]).tolist()
    ).closed = True
    assert area(saved(document, tmp_path)) == pytest.approx(np.pi * (12.5**2 + 0.5**2 / 2), rel=3e-5)


def test_a_file_with_nothing_but_entities_is_in_mm(tmp_path):
    text = hexagon_file(tmp_path).read_text()
    entities = text[text.index("ENTITIES") :].partition("ENDSEC")[0]
    (tmp_path / "bare.txt").write_text(f"999\nby a script\n0\nSECTION\n2\n{entities}ENDSEC\n0\nEOF\n")
    found = profile(tmp_path / "bare.txt")
    assert found["area"] == pytest.approx(HEXAGON_AREA, rel=3e-5)
    assert "states no unit" in found["warnings"][0]


def test_a_polyline_from_a_script_with_no_marks_of_subclasses(tmp_path):
    rows = hexagon(drawing()[1]).get_points("xyb")
    points = "".join(f"10\n{x}\n20\n{y}\n42\n{bulge}\n" for x, y, bulge in rows)
    (tmp_path / "bare.dxf").write_text(
        "0\nSECTION\n2\nHEADER\n9\n$INSUNITS\n70\n4\n0\nENDSEC\n0\nSECTION\n2\nENTITIES\n"
        f"0\nLWPOLYLINE\n8\nbore\n90\n12\n70\n1\n{points}0\nENDSEC\n0\nEOF\n"
    )
    assert area(tmp_path / "bare.dxf") == pytest.approx(HEXAGON_AREA, rel=3e-5)


@pytest.mark.parametrize(("unit", "size", "note"), [(1, 25.4, "inches, taken as 25.4"), (6, 1, "read in mm")])
def test_a_unit_other_than_mm_is_named(unit, size, note, tmp_path):
    found = profile(hexagon_file(tmp_path, unit))
    assert found["area"] == pytest.approx(HEXAGON_AREA * size**2, rel=3e-5)
    assert note in found["warnings"][0]


def with_a_gap(document, space):
    hexagon(space).explode().query("LINE")[0].dxf.end += (0.1, 0)


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (
            lambda _, space: [hexagon(space, layer="bore"), hexagon(space, 2, layer="rim")],
            '"rim" or .*"bore"',
        ),
        (with_a_gap, "gap of 0.1 mm"),
        (lambda _, space: space.add_circle((0, 0), 12.5), 'bore.profile = "round"'),
        (lambda _, space: space.add_3dface([(0, 0), (9, 0), (9, 9)]), "3DFACE"),
        (lambda _, space: hexagon(space).transform(Matrix44.x_rotate(1)), "not parallel"),
        (
            lambda document, space: [hexagon(space), setattr(document, "units", 2)],
            r"in feet by its \$INSUNITS",
        ),
    ],
)
def test_a_drawing_without_one_clear_section_is_refused_by_name(draw, cause, tmp_path):
    document, space = drawing()
    draw(document, space)
    with pytest.raises(hubshape.InputError, match=f"part.dxf.*{cause}"):
        area(saved(document, tmp_path))


def test_a_file_that_is_cut_off_or_of_no_use_for_the_key_is_refused(tmp_path):
    (tmp_path / "cut.dxf").write_bytes(hexagon_file(tmp_path).read_bytes()[:-400])
    with pytest.raises(hubshape.InputError, match="damaged DXF"):
        area(tmp_path / "cut.dxf")
    with pytest.raises(hubshape.InputError, match="is a STEP file, but this key takes a table or DXF"):
        area(write_hub(tmp_path))


def test_a_drawing_that_is_not_to_scale_is_warned_of(tmp_path):
    document, space = drawing()
    hexagon(space)
    space.add_linear_dim((20, 0), (0, -12), (0, 12), angle=90, text="12").render()
    assert "says 12 where 24 is drawn" in profile(saved(document, tmp_path))["warnings"][0]


PLACES = st.sampled_from([0j, 12.413031 + 2.5j, 8.371579 + 9.5j, 21j, 8 + 28j]) | st.complex_numbers(
    max_magnitude=60
)
ADDITIONS = st.tuples(
    st.sampled_from(["line", "circle", "arc", "box", "hexagon", "bend", "face"]),
    PLACES,
    st.floats(0.5, 40),
    st.sampled_from([{}, {"layer": "other"}, {"linetype": "CENTER"}]),
)


def add(space, kind, at, size, attributes):
    x, y = at.real, at.imag
    box = [(x, y), (x + size, y), (x + size, y + size), (x, y + size)]
    {
        "line": lambda: space.add_line((x, y), (x + size, y), attributes),
        "circle": lambda: space.add_circle((x, y), size, attributes),
        "arc": lambda: space.add_arc((x, y), size, 0, 200, dxfattribs=attributes),
        "box": lambda: space.add_lwpolyline(box, close=True, dxfattribs=attributes),
        "bend": lambda: space.add_lwpolyline(box[:3], dxfattribs=attributes),
        "hexagon": lambda: hexagon(space, size / 13, at, **attributes),
        "face": lambda: space.add_3dface(box, attributes),
    }[kind]()


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(ADDITIONS, min_size=1, max_size=3), st.booleans())
def test_added_entities_never_change_a_section(tmp_path_factory, additions, explode):
    document, space = drawing()
    outline = hexagon(space)
    if explode:
        outline.explode()
    for addition in additions:
        add(space, *addition)
    try:
        table = read_input("bore.section", saved(document, tmp_path_factory.mktemp("dxf")))
        fitted = read_section(table, None).fitted
    except hubshape.InputError as error:
        assert "part.dxf" in str(error)
    else:
        assert fitted.diameter == pytest.approx(12 + 5 + 7 / np.cos(np.pi / 6), abs=1e-3)


def outside(path):
    case = load_case("A-cylinder", {"hub.outer_contour": str(path)})
    return case.setup.hub_outside[:, ::-1], list(table_warnings(case))


def open_line(space):
    space.add_lwpolyline(OUTSIDE)


def upright_half_section(space):
    space.add_lwpolyline([(r, z) for z, r in HALF_SECTION], close=True).explode()


def below_a_centre_line(space):
    space.add_lwpolyline([(z + 30, 60 - r) for z, r in OUTSIDE])
    space.add_line((20, 60), (60, 60), {"linetype": "CENTER"})


def whole_section_on_a_sheet(space):
    frame(space)
    for side in (1, -1):
        ring = [(0, 12.5), *OUTSIDE, (17.6, 12.5)]
        space.add_lwpolyline([(z - 70, 30 + side * r) for z, r in ring], close=True).explode()
    for z in (-70, -52.4):
        space.add_line((z, 17.5), (z, 42.5))
    space.add_circle((40, 30), 28)


@pytest.mark.parametrize(
    "draw", [open_line, upright_half_section, below_a_centre_line, whole_section_on_a_sheet]
)
def test_a_hubs_outside_however_it_is_drawn(draw, tmp_path):
    document, space = drawing()
    draw(space)
    np.testing.assert_allclose(outside(saved(document, tmp_path))[0], OUTSIDE, atol=1e-6)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(ADDITIONS, min_size=1, max_size=2), st.sampled_from([open_line, upright_half_section]))
def test_added_entities_never_change_a_hub(tmp_path_factory, additions, draw):
    document, space = drawing()
    draw(space)
    for addition in additions:
        add(space, *addition)
    try:
        points, warnings = outside(saved(document, tmp_path_factory.mktemp("dxf")))
    except hubshape.InputError as error:
        assert "part.dxf" in str(error)
    else:
        same = points.shape == (5, 2) and np.allclose(points, OUTSIDE)
        assert same or any(
            word in " ".join(warnings) for word in ("left out", "past the hub's face", "centre line")
        )


def test_a_blank_from_its_half_section(tmp_path):
    document, space = drawing()
    space.add_lwpolyline([(0, 0), (0, 11.3), (17.6, 11), (17.6, 0)], close=True)
    space.add_line((-5, 0), (25, 0), {"linetype": "CENTER"})
    case = load_case("tapered-250", {"shaft.blank_contour": str(saved(document, tmp_path))})
    assert case.setup.blank_radii(np.array([0, 8.8, 17.6])) == pytest.approx([11.3, 11.15, 11])


def test_a_run_folder_is_whole_without_the_cad_files(stand_in, tmp_path):
    keys = {"bore.section": str(hexagon_file(tmp_path, 0)), "hub.outer_contour": str(write_hub(tmp_path))}
    given_case = load_case("U-2", keys)
    first = hubshape.simulate("U-2", out="run", overrides=keys)
    for path in keys.values():
        Path(path).unlink()
    assert any("states no unit" in text for text in hubshape.export("run", out="a.stl").summary["warnings"])
    stored = load_case("run/case.toml")
    assert stored.bore.profile == given_case.bore.profile
    assert np.array_equal(stored.setup.hub_outside, given_case.setup.hub_outside)
    assert hubshape.simulate("run/case.toml", out="run").summary["stroke"] == first.summary["stroke"]
    assert stand_in.runs == 1
