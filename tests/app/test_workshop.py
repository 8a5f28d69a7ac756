import json
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest

import hubshape
from benchmarks.correction import clamped, form_error, probed, recovery_error
from hubshape.case.resolved.case import load_case
from hubshape.cli import main
from hubshape.runs.workshop.export import write_points

LOBED, ROUND = load_case("A-4").bore, load_case("A-250").bore
EDGE = load_case("A-4").setup.hub_edge_radius
COARSE = {"angle_step": 5, "z_step": 0.4}


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read_points(name):
    return np.loadtxt(name, delimiter=",", skiprows=1)


def measured(name, bore, share=1.0, seed=0, error=None, edge=EDGE):
    random, error = np.random.default_rng(seed), error or form_error(bore)
    places = random.uniform(0, [2 * np.pi, bore.length], (2000, 2)).T
    write_points(
        Path(name), clamped(probed(bore, lambda phi, z: share * error(phi, z), *places, 0, edge), random)
    )
    return name


def test_lathe_points_lie_on_the_bore_every_degree_and_tenth_of_a_millimetre():
    assert main(["export", "A-4", "--format", "points", "--out", "p.csv", "--set", "hub.edge_radius=0"]) == 0
    text = Path("p.csv").read_text()
    assert text.startswith("x,y,z\n12.457000,0.000000,0.000000\n")  # r1 at z = 0, Ulrich 2024
    assert "e" not in text
    x, y, z = read_points("p.csv").T
    assert len(z) == 360 * 177
    assert np.hypot(x, y) == pytest.approx(LOBED.radius(np.arctan2(y, x), z), abs=2e-6)


def test_lathe_points_have_the_arcs_that_are_simulated():
    result = hubshape.export("A-4", out="p.csv", angle_step=5, overrides={"hub.edge_radius": 0.8})
    x, y, z = read_points("p.csv").T
    arc = 0.8 - np.sqrt(0.8**2 - (0.8 - np.minimum(z, 17.6 - z).clip(0, 0.8)) ** 2)
    assert np.abs(np.hypot(x, y) - LOBED.radius(np.arctan2(y, x), z) - arc).max() < 2e-6
    assert set(z) > set(np.linspace(0, 17.6, 177).round(6))
    assert result.summary["edge_radius"] == 0.8


def test_the_stl_surface_is_closed_and_faces_outward():
    mesh = meshio.read(hubshape.export("A-4", out="hub.stl", z_step=0.4).file)
    triangles = mesh.cells_dict["triangle"]
    edges = {(a, b) for one in triangles.tolist() for a, b in zip(one, one[1:] + one[:1], strict=True)}
    assert len(edges) == 3 * len(triangles)
    assert edges == {(b, a) for a, b in edges}
    volume = np.linalg.det(mesh.points[triangles].astype(float)).sum() / 6
    phi, z = np.radians(np.arange(60)), np.linspace(0, 17.6, 2001)
    areas = np.pi * (25**2 - np.mean(LOBED.cut_radius(phi, z[:, None], EDGE) ** 2, axis=1))
    assert volume == pytest.approx(np.trapezoid(areas, z), rel=1e-4)


def test_a_run_gives_its_best_bore_and_its_stored_fields(stand_in):
    keys = {"optimizer.strategy": "published-1", "optimizer.max_simulations": 3}
    run, solved = hubshape.optimize("round-250", out="run", overrides=keys), stand_in.runs
    assert np.ptp(run.state.bore.radii) > 0.001
    hubshape.export("run", out="p.csv", **COARSE)
    x, y, z = read_points("p.csv").T
    assert np.hypot(x, y) == pytest.approx(run.state.bore.cut_radius(0, z, EDGE), abs=1e-6)
    hubshape.export("run", out="joint.vtu")
    assert np.array_equal(meshio.read("joint.vtu").points, meshio.read("run/joined.vtu").points)
    assert stand_in.runs == solved
    Path("run/summary.json").unlink()
    with pytest.raises(hubshape.InputError, match="has not ended"):
        hubshape.export("run", out="q.csv")


def test_the_series_runs_from_the_preload_to_the_residual_state(monkeypatch):
    monkeypatch.setattr("hubshape.postprocess.fields.REVOLVED_SEGMENTS", 3)
    hubshape.export("A-250", out="last.vtu")
    hubshape.export("A-250", out="a & b.pvd")
    files = [entry.get("file") for entry in ElementTree.parse("a & b.pvd").iter("DataSet")]
    steps = dict.fromkeys(Path(file).stem.split("-")[1] for file in files)
    assert list(steps) == ["preload", "press", "release", "remove"]
    first, last, whole = (meshio.read(file).point_data for file in (files[0], files[-1], "last.vtu"))
    assert first["plastic_strain"].max() == 0
    assert last["von_mises"] == pytest.approx(whole["von_mises"], abs=0.01 * whole["von_mises"].max())
    assert sorted(path.name for path in Path().iterdir()) == ["a & b.pvd", "a & b_steps", "last.vtu"]


def test_a_title_cannot_add_a_keyword_to_the_deck():
    hubshape.export("A-250", out="a.inp", overrides={"title": "x\n*INCLUDE,INPUT=other"})
    keywords = [line.split(",")[0].upper() for line in Path("a.inp").read_text().splitlines()]
    assert "*NODE" in keywords
    assert "*INCLUDE" not in keywords


@pytest.mark.parametrize("name", ["a.step", "a.stl", "a.csv", "a.vtu", "a.pvd", "a.inp"])
def test_no_file_is_overwritten_unasked(name, capsys):
    Path(name).write_text("mine")
    assert main(["export", "A-250", "--out", name]) == 2
    assert "--force" in capsys.readouterr().err
    assert Path(name).read_text() == "mine"


def test_a_forced_export_that_fails_leaves_the_old_file(stand_in):
    Path("a.vtu").write_text("mine")
    stand_in.faults[1] = hubshape.SolverError("no convergence")
    assert main(["export", "A-250", "--out", "a.vtu", "--force"]) == 3
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]
    assert main(["export", "A-250", "--out", "a.vtu", "--force"]) == 0
    assert "stress" in meshio.read("a.vtu").point_data


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"out": "a.dat"}, "give --format"),
        ({"out": "a.dat", "format": "stepp"}, "did you mean step"),
        ({"out": "a.stl", "format": "step"}, "named like a stl file"),
        ({"out": "a.csv", "angle_step": 0}, "angle step"),
        ({"out": "a.csv", "z_step": 1e-6}, "more than"),
        ({"out": ".", "format": "stl", "force": True}, "is a folder"),
    ],
)
def test_a_bad_export_is_named(options, message):
    with pytest.raises(hubshape.InputError, match=message):
        hubshape.export("A-250", **options)


def test_corrected_points_undo_the_form_error_and_the_case_as_made_has_it(capsys):
    arguments = ["correct", "A-4", measured("m.csv", LOBED), "--out", "c.csv", "--as-made", "made.toml"]
    assert main([*arguments, "--z-step", "0.4", "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert recovery_error(LOBED, form_error(LOBED), read_points("c.csv"), EDGE) < 0.001
    assert summary["parts"][0]["scatter"] == pytest.approx(0.002, rel=0.15)
    assert Path(summary["plot"]).read_bytes().startswith(b"\x89PNG")

    made, phi, z = load_case("made.toml"), np.radians(np.arange(60.0)), LOBED.z[:, None]
    missed = LOBED.radius(phi, z) + form_error(LOBED)(phi, z) - made.bore.radius(phi, z)
    assert summary["as_made"]["missed_rms"] == pytest.approx(np.sqrt(np.mean(missed**2)), rel=0.1)
    assert abs(missed.mean()) < 0.0005
    assert any("three contours" in warning for warning in summary["warnings"])


def test_the_case_as_made_keeps_the_nominal_stroke(stand_in):
    nominal = load_case("round-250")
    hubshape.correct("round-250", measured("m.csv", nominal.bore), out="c.csv", as_made="a/m.toml", **COARSE)
    result = hubshape.simulate("a/m.toml")
    track = result.tracks["round"]
    assert result.summary["stroke"] == nominal.setup.stroke
    assert track.radius == pytest.approx(12.5 + form_error(nominal.bore)(0, track.z), abs=0.002)


def test_the_case_as_made_has_the_edges_of_the_part(stand_in):
    for name, edge in (("round", EDGE), ("sharp", 0)):
        points = measured(f"{name}/m.csv", ROUND, edge=edge)
        result = hubshape.correct("A-250", points, out=f"{name}/c.csv", as_made=f"{name}.toml", **COARSE)
        assert load_case(f"{name}.toml").setup.hub_edge_radius == edge
        assert recovery_error(ROUND, form_error(ROUND), result.points, EDGE) < 0.001
        assert ["sharp edges" in warning for warning in result.summary["warnings"]] == [True] * (not edge)


def test_rounds_accumulate_on_a_lathe_that_follows_a_correction_only_in_part(stand_in):
    # It cuts 60 % of what it is told, so each round leaves 40 % of the error before.
    files = [measured("1.csv", ROUND), measured("2.csv", ROUND, share=0.4, seed=1)]
    result = hubshape.correct("A-250", files, out="c.csv", **COARSE)
    error = form_error(ROUND)(np.radians(result.phi), result.z[:, None])
    assert error + 0.6 * result.correction == pytest.approx(0.4**2 * error, abs=0.002)
    assert result.summary["warnings"] == []


def test_misused_rounds_are_refused_or_named(stand_in):
    def warnings(files, **options):
        result = hubshape.correct("A-250", files, out="c.csv", force=True, **COARSE, **options)
        return " ".join(result.summary["warnings"])

    one, two = measured("1.csv", ROUND), measured("2.csv", ROUND, seed=1)
    assert warnings([one]) == ""
    assert "from 1.csv; if a part here was cut with it, list those files first" in warnings([two])
    assert "give --same-round" in warnings([one, two])
    assert warnings([one, two], same_round=True) == ""
    assert recovery_error(ROUND, form_error(ROUND), read_points("c.csv"), EDGE) < 0.001
    for files, options, message in [
        ([one, one], {"out": "d.csv"}, "corrected twice"),
        (["c.csv"], {"out": "d.csv"}, "holds corrected lathe points"),
        ([one], {"out": one, "force": True}, "not even --force"),
        ([one], {"out": "c.csv"}, "exists already"),
        ([], {"out": "d.csv"}, "at least one"),
    ]:
        with pytest.raises(hubshape.InputError, match=message):
            hubshape.correct("A-250", files, **options)
    assert not list(Path().glob("d.*"))
