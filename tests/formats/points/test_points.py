"""Measured points as measuring machines and scanners write them."""

from pathlib import Path

import meshio
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import hubshape
from hubshape.formats.points.reading import read_points
from hubshape.geometry.errors import InputError

seeded = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck), database=None)

PHI = np.arange(12) * 0.9 + 0.1
NORMALS = np.array([np.cos(PHI), np.sin(PHI), 0 * PHI])
ACTUAL, NOMINAL = ((radius * NORMALS + [[0], [0], [1]] * PHI).round(4) for radius in (12.53, 12.5))


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(content, choices=""):
    Path("p.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_points(Path("p.txt" + choices))


def lines(columns, delimiter=" "):
    cells = [[f"{v:.4f}" if isinstance(v, float) else str(v) for v in column] for column in columns]
    return "".join(delimiter.join(row) + "\n" for row in zip(*cells, strict=True))


@settings(seeded, max_examples=150)
@given(st.data())
def test_points_in_any_form_are_the_actual_ones_or_a_refusal_that_names_the_cause(data):
    def one(*options):
        return data.draw(st.sampled_from(options))

    def triple(style, values):
        return [(style.format(axis), own) for axis, own in zip("XYZ", values, strict=True)]

    actual = one("{}", "{} [mm]", "Meas {}", "{}-Ist", "{}act", "{} (actual)", "Istwert {} in mm", "ACTL_{}")
    nominal = one(
        None,
        None,
        "Nom {}",
        "{}-Soll",
        "THEO_{}",
        "{} (nominal)",
        "{}" if "{}" not in actual[:3] else "{} nom",
    )
    groups = [triple(actual, ACTUAL)] + ([triple(nominal, NOMINAL)] if nominal else [])
    columns = one(
        [], [("Nr.", range(1, 13))], [("Name", [f"P{n}" for n in range(12)])], [("Scan", [1] * 6 + [2] * 6)]
    )
    columns += [column for group in data.draw(st.permutations(groups)) for column in group]
    extras = [
        triple(one("N{}", "n_{}", "normal {}"), -NORMALS),
        [(c, range(200, 212)) for c in "RGB"],
        [("Intensity", PHI / 20)],
    ]
    columns += [column for group in data.draw(st.permutations(extras))[: one(0, 1, 2, 3)] for column in group]
    named, delimiter = one(True, False), one(",", ";", "\t", "  ")
    header = (one("", "//") + delimiter.join(name for name, _ in columns) + "\n") * named
    try:
        cloud = read(header + one("", "12\n") + lines([values for _, values in columns], delimiter))
    except InputError as error:
        assert nominal and not named and "name them in a first line" in str(error), error
    else:
        assert np.array_equal(cloud.points, ACTUAL.T)


@pytest.mark.parametrize("binary", [False, True])
def test_a_ply_mesh_with_colours(binary):
    mesh = meshio.Mesh(
        ACTUAL.T, [("triangle", np.array([[0, 1, 2]], "i4"))], {"red": np.arange(12, dtype="u1")}
    )
    meshio.write("p.ply", mesh, binary=binary)
    assert np.array_equal(read(Path("p.ply").read_bytes()).points, ACTUAL.T)


PLY = "ply\nformat ascii 1.0\ncomment Maß\nelement vertex 12\n" + "".join(
    f"property double {a}\n" for a in "xyz"
)


def test_a_ply_file_from_windows_with_a_camera():
    text = PLY + "element camera 1\nproperty float view_px\nend_header\n" + lines(ACTUAL) + "0\n"
    assert np.array_equal(read(text.replace("\n", "\r\n").encode("cp1252")).points, ACTUAL.T)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLY, "no PLY file with a whole header"),
        (PLY + "end_header\n" + lines(ACTUAL[:, :9]), "announces 12 vertices"),
        ("20\n" + lines(ACTUAL), "line 1: announces 20 rows, but 12 follow"),
        ("X nom,Y nom,Z nom,dev\n" + lines([*NOMINAL, PHI], ","), "not all measured"),
        ("X,Y,Z,X actual\n" + lines([*NOMINAL, ACTUAL[0]], ","), "not all measured"),
        ("X,Y,Z,X,Y,Z\n" + lines([*NOMINAL, *ACTUAL], ","), "two columns have the same name"),
        (lines([*ACTUAL, *NORMALS]).replace(f"{ACTUAL[0, 3]:.4f}", "err"), "line 4: 'err' is not a finite"),
    ],
    ids=lambda text: text[:20],
)
def test_refused_points(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("header", ["", "x y z dev\n"])
def test_a_column_that_may_be_the_deviation_is_told(header):
    assert "taken as" in read(header + lines([*NOMINAL, 0.03 + 0 * PHI])).notes[0]


def table(columns):
    return ",".join(columns) + "\n" + lines(columns.values(), ",")


RADIUS, XYZ = 12.53 + 0 * PHI, dict(zip("XYZ", ACTUAL, strict=True))
POLAR = {"Angle [deg]": np.degrees(PHI), "Radius [mm]": RADIUS, "Z [mm]": PHI}


@pytest.mark.parametrize(
    "columns",
    [
        POLAR,
        {"R": RADIUS, "phi [rad]": PHI, "z": PHI},
        {
            "Höhe": PHI,
            "Winkel [gon]": np.degrees(PHI) / 0.9,
            "Radius Soll": RADIUS - 0.03,
            "Radius Ist": RADIUS,
        },
        {"X nom": NOMINAL[0], "Y nom": NOMINAL[1], "PR": RADIUS, "PA": np.degrees(PHI), "Z": PHI},
        XYZ | {"Theta": np.degrees(PHI), "R": RADIUS},
    ],
    ids=",".join,
)
def test_polar_points(columns):
    cloud = read(table(columns))
    assert cloud.points == pytest.approx(ACTUAL.T, abs=1e-4) and cloud.notes == ()


def test_polar_points_give_the_correction_and_the_offset(stand_in):
    phi, z = (
        own.ravel() for own in np.meshgrid(np.radians(np.arange(0, 360, 20)), np.linspace(0.8, 16.8, 9))
    )
    point = 12.53 * np.exp(1j * phi) + (0.05 - 0.02j)
    Path("p.csv").write_text(table({"Angle": np.angle(point, deg=True), "Messung": np.abs(point), "Z": z}))
    options = {"angle_step": 30, "z_step": 2, "overrides": {"hub.edge_radius": 0}}
    summary = hubshape.correct("A-cylinder", ["p.csv#radius=Messung"], out="next.csv", **options).summary
    assert summary["correction"]["mean"] == pytest.approx(-0.03, abs=1e-4)
    assert summary["parts"][0]["offset"][:2] == pytest.approx([0.05, -0.02], abs=1e-4)


@settings(seeded, max_examples=60)
@given(
    st.sampled_from([XYZ, POLAR]),
    st.sampled_from(
        ["X corrected", "Y new", "Z2", "dR", "Radius neu", "Abweichung", "Tip radius", "Radius Ist"]
    )
    | st.text("cdqs", min_size=2, max_size=4),
    st.integers(0, 3),
)
def test_an_added_column_is_named_or_refused(columns, heading, place):
    items = list(columns.items())
    items.insert(place, (heading, RADIUS + PHI / 100))
    try:
        cloud = read(table(dict(items)))
    except InputError as error:
        assert heading in str(error)
    else:
        # Of a plain and an actual radius, the headings say which is meant.
        if columns is POLAR and heading == "Radius Ist":
            assert np.hypot(*cloud.points.T[:2]) == pytest.approx(items[place][1], abs=1e-4)
        else:
            assert repr(heading) in " ".join(cloud.notes)


def test_units_and_columns_are_named():
    with pytest.raises(InputError, match="looks like radians"):
        read(radians := table({"phi": PHI / 2, "r": RADIUS, "z": PHI}))
    assert read(radians, "#unit=rad").points[:, 0] == pytest.approx(12.53 * np.cos(PHI / 2))
    assert "#unit=inch" in read("Units: inch\n" + table(XYZ)).notes[0]
    assert read("Units: inch\n" + table(XYZ), "#unit=inch").points == pytest.approx(25.4 * ACTUAL.T)
    assert read(PLY + "end_header\n" + lines(ACTUAL), "#unit=cm").points == pytest.approx(10 * ACTUAL.T)
    cloud = read(lines([*NOMINAL, *ACTUAL]), "#x=4#y=5#z=6")
    assert np.array_equal(cloud.points, ACTUAL.T) and cloud.notes == ()
