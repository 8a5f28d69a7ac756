"""Two bodies of the user's own, from the case to the export."""

import json
import re
from pathlib import Path

import ezdxf
import numpy as np
import pytest

import hubshape
from benchmarks import contacts
from benchmarks.contacts import box
from hubshape.cli import main
from hubshape.geometry.gmsh_session import gmsh_session

BLOCKS = {
    "contact": {"model": "plane-strain", "force": 1000},
    "upper": {"outline": box(-5, 5, 0, 5)},
    "lower": {"outline": box(-10, 10, -5, 0)},
}


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def _no_report(monkeypatch):
    monkeypatch.setattr("hubshape.runs.jobs.joining.write_report", lambda folder: [])


@pytest.mark.usefixtures("_no_report")
@pytest.mark.parametrize("problem", [contacts.sphere, contacts.cylinder, contacts.rounded_punch])
def test_closed_forms_are_met_from_case_files(problem):
    assert [row for row in problem("draft", Path()) if not (row.passed or row.known_miss)] == []


def test_the_punch_gets_the_closed_form_and_leaves_a_whole_run_in_its_own_words(capsys):
    assert [row for row in contacts.shaped_punch(Path()) if not row.passed] == []
    assert main(["optimize", "punch", "--out", "punch"]) == 0
    summary = json.loads(Path("punch/summary.json").read_text("utf-8"))
    assert (summary["status"], summary["verified"]["preset"], summary["warnings"]) == (
        "converged",
        "fine",
        [],
    )
    assert summary["tracks"]["contact"].keys() >= {"x", "relief", "pressure", "gap", "target"}
    page = re.sub(r"(?s)<(style|script).*?</\1>|<[^>]*>", " ", Path("punch/report.html").read_text("utf-8"))
    for text in (
        page,
        capsys.readouterr().out,
        json.dumps(summary),
        Path("punch/best.toml").read_text("utf-8"),
    ):
        assert not re.findall(r"(?i)\b(?:hub|bore|shaft|joining)(?![a-z])", text)
    check_exports(*(np.array(summary["tracks"]["contact"][key]) for key in ("x", "relief")))
    again = hubshape.simulate("punch/best.toml", out="again").tracks["contact"]
    assert again.pressure == pytest.approx(summary["tracks"]["contact"]["pressure"], abs=0.2)
    for call in (hubshape.assess, hubshape.profile, lambda case: hubshape.check("press-fit", case)):
        with pytest.raises(hubshape.InputError, match="needs a shaft and a hub"):
            call("punch/best.toml")


def check_exports(x, relief):
    for name in ("face.csv", "face.dxf", "face.step", "face.vtu"):
        assert main(["export", "punch", "--out", name]) == 0
    (line,) = ezdxf.readfile("face.dxf").modelspace()
    for points in (np.loadtxt("face.csv", delimiter=",", skiprows=1)[:-1], np.array(line.get_points("xy"))):
        assert np.interp(x, *points[points[:, 1] < 1].T) == pytest.approx(relief, abs=1e-6)
    with gmsh_session() as gmsh:
        ((dimension, tag),) = gmsh.model.occ.importShapes("face.step")
        taken = np.pi * 5**2 * 15 - gmsh.model.occ.getMass(dimension, tag)
    assert taken == pytest.approx(np.trapezoid(2 * np.pi * x * relief, x), rel=0.01)
    drawn = hubshape.simulate("punch", out="drawn", overrides={"upper.outline": "face.dxf"}).tracks["contact"]
    assert drawn.pressure.std() < 0.02 * drawn.mean
    with pytest.raises(hubshape.InputError, match="exported as .csv, .dxf, .step or .vtu"):
        hubshape.export("punch", out="face.stl")


@pytest.mark.usefixtures("_no_report")
def test_a_block_that_yields_between_smooth_faces_follows_its_flow_curve():
    """Homogeneous upsetting: the force is the flow stress times the area, which has grown with the strain."""
    curve = {"plastic_strain": [0, 1], "stress": [300, 1300]}
    case = {
        "contact": {"force": 320 * np.pi * 5**2 * np.exp(0.02)},
        "upper": {"outline": box(0, 5, 0, 5), "youngs_modulus": 2e5, "flow_curve": curve},
        "lower": {"outline": box(0, 8, -3, 0), "youngs_modulus": 1e9},
    }
    strain = hubshape.simulate(case).state.upper.plastic_strain
    assert strain == pytest.approx(np.full_like(strain, 0.02), rel=0.03)


def test_a_pad_that_slips_as_a_whole_does_the_work_of_its_friction():
    keys = {"contact.friction": 0.3, "contact.slide": 0.1}
    result = hubshape.simulate(BLOCKS, overrides=keys)
    x, fretting = result.tracks["contact"].x, result.summary["fretting"]
    assert np.trapezoid(result.summary["shear"], x) == pytest.approx(300, rel=0.01)
    slip = np.mean(fretting["slip_amplitude"])
    assert 0.09 < slip < 0.1 and np.trapezoid(fretting["work"], x) == pytest.approx(4 * slip * 300, rel=0.03)
    assert "fretting" in result.figures()


@pytest.mark.usefixtures("_no_report")
def test_a_target_that_does_not_bear_the_force_is_scaled_with_a_note():
    result = hubshape.optimize(BLOCKS | {"target": {"table": ([-5, 0, 5], [10, 30, 10])}})
    assert result.summary["status"] == "converged" and "scaled by 5" in result.summary["warnings"][0]
    assert result.summary["verified"]["tracks"]["contact"]["pressure"][22] == pytest.approx(100, rel=0.02)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"upper.outline": [[-5, 0], [5, 0], [5, 5]]}, "upper.outline, line 3: the outline is open"),
        ({"upper.outline": [[-5, 0], [5, 5], [5, 0], [-5, 5]]}, "crosses itself"),
        ({"upper.outline": box(-5, 5, -1, 5)}, "overlap by 1 mm"),
        ({"upper.outline": box(20, 25, 0, 5)}, "cannot meet"),
        ({"upper.outline": box(-5, 5, -20, -10)}, "cannot meet"),
        ({"upper.outline": [[-5, 0], [5, 0], [0, 5], [-5, 0]]}, "no level top face"),
        ({"lower.outline": [[-10, 0], [0, -5], [10, 0]]}, "nothing holds it"),
        ({"contact.span": [0, 6]}, "off the upper body's face, which runs from -5 to 5 mm"),
        ({"contact.span": [3, 1]}, "3 must be below 1"),
        ({"contact.model": "axisymmetric"}, "x is the radius"),
        ({"contact.force": None}, "needs contact.force"),
        ({"contact.force": 1e9}, "check the units"),
        ({"contact.shear_force": 10}, "nothing holds the upper body"),
        ({"contact.slide": 6}, "takes the span off"),
        ({"contact.relief": ([-5, 5], [0, 20])}, "the relief is 20 mm high"),
        ({"target.table": ([0, 5], [1, 1])}, "but contact.span from -5 to 5"),
        ({"upper.youngs_modulus": 210}, "check its unit"),
        ({"lower.material": "C44"}, "did you mean"),
        ({"hub.length": 10}, r"hub.length does not go with \[contact\]"),
    ],
)
def test_bad_input_names_its_cause(keys, words):
    with pytest.raises(hubshape.InputError, match=words):
        hubshape.simulate(BLOCKS, overrides=keys)
    assert not Path("results").exists()


def test_bodies_that_meet_off_their_faces_give_no_result():
    stepped = [[-5, 0], [5, 0], [5, 0.001], [9, 0.001], [9, 5], [-5, 5]]
    with pytest.raises(hubshape.SolverError, match="also meet at"):
        hubshape.simulate(BLOCKS, overrides={"upper.outline": stepped, "contact.span": [-5, 5]})
