from importlib.resources import files

import numpy as np
import pytest

import hubshape
from hubshape.geometry.bore import Bore
from hubshape.geometry.cad import with_fewer_rows, write_step
from hubshape.geometry.errors import InputError
from hubshape.geometry.gmsh_session import gmsh_session
from hubshape.geometry.hypotrochoid import Hypotrochoid
from hubshape.geometry.profiles import NAMED_PROFILES


def published(name, profile):
    table = np.loadtxt(files("hubshape.case") / "data" / f"contour_{name}.csv", delimiter=",", skiprows=1).T
    return Bore(table[0], table[1:], profile)


BORES = {
    "A-4": lambda: published("A-4", NAMED_PROFILES["U-2"]),
    "A-250": lambda: published("A-250", None),
    "ellipse": lambda: Bore.prismatic(Hypotrochoid(2, 0.2), 25, 10, 2),
    "flank": lambda: Bore(
        [0, 4, 9], [[13, 12, 13], [12, 12.2, 11.5], [12.6, 12, 12.3]], Hypotrochoid(5, 0.06)
    ),
}


@pytest.mark.parametrize(
    ("name", "edge"),
    [("A-4", 0.5), ("A-250", 0), ("A-250", 0.4), ("ellipse", 0), ("ellipse", 4), ("flank", 0.3)],
)
def test_step_file_is_one_closed_solid_with_the_formula_as_its_bore(name, edge, tmp_path, capfd):
    bore, path = BORES[name](), tmp_path / "hub.step"
    write_step(bore, 50, path, edge)
    assert capfd.readouterr() == ("", "")
    with gmsh_session() as gmsh:
        model = gmsh.model
        shapes = model.occ.importShapes(str(path), highestDimOnly=False)
        model.occ.synchronize()
        assert [dim for dim, _ in shapes if dim == 3] == [3]
        phi, z = np.radians(np.arange(0, 360, 3)), bore.length * np.sin(np.linspace(0, np.pi / 2, 1001)) ** 2
        areas = np.pi * (25**2 - np.mean(bore.cut_radius(phi, z[:, None], edge) ** 2, axis=1))
        assert model.occ.getMass(3, 1) == pytest.approx(np.trapezoid(areas, z), rel=1e-4)
        faces = [tag for _, tag in model.getEntities(2)]
        assert all(len(model.getAdjacencies(2, face)[0]) == 1 for face in faces)
        # Closed: each edge joins two faces, but for the seam of the outer cylinder.
        open_edges = [e for _, e in model.getEntities(1) if len(model.getAdjacencies(1, e)[0]) != 2]
        assert len(open_edges) <= 1
        splines = [face for face in faces if model.getType(2, face) == "BSpline surface"]
        assert len(splines) == len(faces) - 3 == (bore.lobes or 4) * (3 if edge else 1)
        for face in splines:
            uv = np.random.default_rng(face).uniform(*model.getParametrizationBounds(2, face), (2000, 2))
            x, y, z = model.getValue(2, face, uv.ravel()).reshape(-1, 3).T
            arc = edge - np.sqrt(edge**2 - (edge - np.minimum(z, bore.length - z).clip(0, edge)) ** 2)
            assert np.abs(np.hypot(x, y) - bore.radius(np.arctan2(y, x), z) - arc).max() < 1e-6


def test_a_bore_wider_than_the_hub_is_refused(tmp_path):
    with pytest.raises(InputError, match="26.6 mm across"):
        write_step(Bore.prismatic(NAMED_PROFILES["U-2"], 25, 10), 26, tmp_path / "hub.step")
    with pytest.raises(InputError, match="27 mm across"):
        write_step(Bore.prismatic(None, 25, 10), 26, tmp_path / "hub.step", edge_radius=1)
    assert not list(tmp_path.iterdir())


def test_an_unwritable_path_is_reported(tmp_path):
    with pytest.raises(FileNotFoundError):
        write_step(Bore.prismatic(None, 25, 10, 2), 50, tmp_path / "missing" / "hub.step")


def test_the_unit_of_an_earlier_gmsh_session_does_not_scale_the_file(tmp_path):
    bore = Bore.prismatic(None, 25, 17.6, 2)
    write_step(bore, 50, tmp_path / "first.step")
    with gmsh_session() as gmsh:
        gmsh.option.setString("Geometry.OCCTargetUnit", "M")
        gmsh.model.occ.importShapes(str(tmp_path / "first.step"))
    write_step(bore, 50, tmp_path / "second.step")
    for text in ((tmp_path / name).read_text() for name in ("first.step", "second.step")):
        assert ".MILLI.,.METRE." in text and "(25.,0.,17.6)" in text


@pytest.mark.parametrize(("rows", "digits"), [(400, 12), (8900, 12), (8900, 3)])
def test_the_file_does_not_grow_with_the_rows(rows, digits, tmp_path):
    given = BORES["A-250"]()
    z = np.linspace(0, given.length, rows)
    bore = Bore(z, given.contours(z).round(digits), given.profile)
    write_step(given, 50, tmp_path / "few.step", 0.4)
    write_step(bore, 50, tmp_path / "many.step", 0.4)
    assert (tmp_path / "many.step").stat().st_size < 2 * (tmp_path / "few.step").stat().st_size
    assert with_fewer_rows(bore).contours(z) == pytest.approx(bore.radii, abs=max(10.0**-digits, 1e-4))


@pytest.mark.parametrize(("name", "limit"), [("hub.step", 2000), ("hub.step", 150_000), ("hub.stl", 2000)])
def test_a_failed_write_names_the_file_and_leaves_none(name, limit, tmp_path):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    hubshape.export("A-250", out=tmp_path / name)
    whole = (tmp_path / name).read_bytes()
    # Files cannot grow beyond the limit, as on a full disk.
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, before[1]))
    try:
        with pytest.raises(OSError) as caught:
            hubshape.export("A-250", out=tmp_path / name, force=True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert caught.value.filename == str(tmp_path / name)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [whole]
