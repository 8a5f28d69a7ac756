"""Measured points as measuring machines and scanners write them."""

from pathlib import Path

import meshio
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hubshape.formats.tables.points import read_points
from hubshape.geometry.errors import InputError

seeded = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck), database=None)

PHI = np.arange(12) * 0.9 + 0.1
NORMALS = np.array([np.cos(PHI), np.sin(PHI), 0 * PHI])
ACTUAL, NOMINAL = ((radius * NORMALS + [[0], [0], [1]] * PHI).round(4) for radius in (12.53, 12.5))


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(content):
    Path("p.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_points(Path("p.txt"))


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
