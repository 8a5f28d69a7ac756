"""From a shaped bore to the workshop, on a coarse mesh."""

import json
from dataclasses import replace

import ezdxf
import numpy as np
import pytest

import hubshape
from hubshape.case.observer import Observer
from hubshape.case.processes.form.errors import oversize_left, wedge_pairing
from hubshape.case.resolved.case import load_case
from hubshape.cli import main
from hubshape.fem.forming.blank import blank_of
from hubshape.fem.forming.joining import Joining
from hubshape.geometry.gmsh_session import gmsh_session
from hubshape.postprocess.plots.drawing import blank_outline
from hubshape.postprocess.tracks import read_tracks
from hubshape.runs.assessment.scrap import find_scrap
from hubshape.runs.store.assessment_records import LoadRating
from hubshape.runs.store.snapshot import take_snapshot
from hubshape.runs.study.cases import resolve_variants
from hubshape.runs.study.file import read_study
from hubshape.runs.workshop.design import load_design
from hubshape.runs.workshop.press_setting import press_setting

pytestmark = pytest.mark.usefixtures("coarse_presets")
KEYS = {"optimizer.max_simulations": 4, "tolerances.bore_diameter": 0.05, "tolerances.force": 0.002}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("production")


@pytest.fixture
def run(home, coarse_presets):
    if not (home / "run").exists():
        hubshape.optimize("round-250", out=home / "run", overrides=KEYS)
    return home / "run"


def test_whole_joinings_confirm_the_scatter_at_a_fixed_stroke(run):
    """With one uniform error, the 95th percentile is the change at about 0.9 of its range."""
    production, case = (
        json.loads((run / "summary.json").read_text("utf-8"))["production"],
        load_case(run / "best.toml"),
    )
    bores = [case.bore.with_radii(case.bore.radii + error / 2) for error in (0, -0.046, 0.046)]
    nominal, *others = (read_tracks(bore, Joining(case.setup, bore).run(bore).contact) for bore in bores)
    whole = max(case.target.difference(each, nominal) for each in others)
    assert production["stroke"]["rms_change_p95"] == pytest.approx(whole, rel=0.25)
    assert production["best"] != "stroke" and production[production["best"]]["rms_change_p95"] < whole / 2
    assert production["tighten"] == "bore_diameter" and production["pairing"]["bore_diameter"] > 0
    assert "It is best to stop the press" in (run / "report.html").read_text("utf-8")


def test_the_terminal_gives_the_best_way_to_stop_the_press_before_the_others(run):
    production = take_snapshot(run).search.production
    ((_, text),) = replace(production, best="force").rows()
    stroke, force, paired = (f"{stop.rms_change_p95:.0f}" for stop in production.stops.values())
    assert text.startswith("stop the press at a fixed force: ")
    assert text.endswith(f"{force} MPa RMS ({stroke} at a fixed stroke, {paired} at a setting for each part)")


def test_a_wedge_that_is_set_for_its_hub_leaves_half_a_step():
    case = load_case("A-250", {"tolerances.stroke": 0.05})
    oversizes, slope = np.linspace(-0.1, 0.1, 401), 2 * np.tan(np.radians(case.setup.tool.wedge_angle))
    left = oversize_left(oversizes, case.setup, case.scatter())
    assert np.abs(left).max() == pytest.approx(0.05 * slope, rel=0.02)
    steps = wedge_pairing(case.setup) * (oversizes - left) / 0.1
    assert steps == pytest.approx(steps.round()) and steps[-1] < 0


def test_an_assessment_gives_the_scrap_and_says_whether_the_joint_can_be_made(run):
    nominal = hubshape.assess(run, overrides={"tolerances.bore_diameter": None, "tolerances.force": None})
    rating = nominal.summary["rating"]["torque"]
    keys = {"load.torque": [0, rating], "tolerances.bore_diameter": 0.05, "tolerances.joints": 4}
    found = hubshape.assess(run, overrides=keys).summary["production"]
    assert (
        "production" not in nominal.summary and found["scrap_interval"][0] < 0.5 < found["scrap_interval"][1]
    )
    assert min(found["ratings"]) * 0.85 < found["rating_p5"] < 0.95 * rating
    assert "This workshop cannot make this joint" in (run / "report.html").read_text("utf-8")


def test_pairing_undoes_the_scatter_of_the_rating_that_a_measured_size_causes(run):
    keys = {"tolerances.bore_diameter": 0.05, "tolerances.force": None, "tolerances.joints": 4}
    fixed, paired = (
        hubshape.assess(run, overrides=keys | {"tolerances.paired": way}).summary["production"]
        for way in (False, True)
    )
    assert (fixed["way"], paired["way"]) == ("stroke", "paired")
    assert np.ptp(paired["ratings"]) < np.ptp(fixed["ratings"]) / 3


def test_a_study_pairs_by_the_table_of_its_run_and_a_case_has_none(run, tmp_path):
    file = tmp_path / "study.toml"
    file.write_text("[sample]\nsize = 4\n[tolerances]\nbore_diameter = 0.05\npaired = true\n", "utf-8")
    nominal, *joints = resolve_variants(read_study(file), run, {})
    rate = json.loads((run / "summary.json").read_text("utf-8"))["production"]["pairing"]["bore_diameter"]
    added = [joint.case.setup.stroke - nominal.case.setup.stroke for joint in joints]
    assert added == pytest.approx([rate * joint.parameters["tolerances.bore_diameter"] for joint in joints])
    with pytest.raises(hubshape.InputError, match="needs the table for pairing"):
        resolve_variants(read_study(file), "A-250", {})


def test_joints_that_fail_count_as_scrap_and_none_is_rated_twice(tmp_path):
    case = load_case("A-250", {"tolerances.stroke": 0.1, "load.torque": [0, 100]})

    def rate(joint):
        if joint.setup.stroke > 7.25:
            raise hubshape.SolverError("it folds over")
        load = 100 * joint.setup.stroke
        return LoadRating(
            torque=load, bending_moment=0, mode="slip", safety=7, modes={"slip": load}, untested=[]
        )

    found = find_scrap(tmp_path, case, rate, Observer())
    assert (found.failed, found.scrap) == (4, 0.25) and found.rating_p5 == pytest.approx(711, abs=0.5)
    assert find_scrap(tmp_path, case, pytest.fail, Observer()) == found


@pytest.mark.parametrize("source", ["run", "A-4-extended"])
def test_the_dxf_drawing_reads_back_with_the_bore_s_radii(source, run, tmp_path):
    piece = load_design(source := run if source == "run" else source, None)
    hubshape.export(source, out=tmp_path / "hub.dxf")
    model, bore = ezdxf.readfile(tmp_path / "hub.dxf").modelspace(), piece.case.bore
    lines = model.query("LWPOLYLINE[layer=='BORE']")
    for line, side, phi in zip(lines, (1, -1), (0, np.pi / (bore.lobes or 1)), strict=True):
        z, radius = np.array(line.get_points("xy")).T
        assert (z[0], z[-1]) == pytest.approx((0, bore.length), abs=1e-9)
        assert side * radius == pytest.approx(
            bore.cut_radius(phi, z.clip(0, bore.length), piece.edge_radius), abs=1e-6
        )
    words, blank = (
        " ".join(text.dxf.text for text in model.query("TEXT")),
        blank_of(piece.case.setup, bore.length),
    )
    assert f"Stroke {piece.case.setup.stroke:.3f}" in words and f"{blank.top - blank.shoulder:.2f}" in words
    assert ("Pairing" in words) == (source == run)


def test_the_drawing_as_pdf_and_the_blank_as_step(run, tmp_path):
    assert main(["export", str(run), "--format", "drawing", "--out", str(tmp_path / "hub.pdf")]) == 0
    assert (tmp_path / "hub.pdf").read_bytes().startswith(b"%PDF")
    for name in ("A-250", "tapered-250"):
        case, file = (
            load_case(name),
            hubshape.export(name, format="blank", out=tmp_path / f"{name}.step").file,
        )
        with gmsh_session() as gmsh:
            ((dimension, tag),) = gmsh.model.occ.importShapes(str(file))
            r, z = blank_outline(case.setup, case.bore.length).T
            assert gmsh.model.occ.getMass(dimension, tag) == pytest.approx(
                np.pi * np.trapezoid(r**2, z), rel=1e-3
            )
    with pytest.raises(hubshape.InputError, match="a drawing needs a formed joint"):
        hubshape.export("shrink-40", out=tmp_path / "fit.pdf")


def test_the_corrected_stroke_gives_a_batch_of_wide_bores_its_growth(run, capsys):
    piece = load_design(run, None)
    nominal, case = press_setting(piece, Observer()), piece.case

    def growth(stroke):
        setup = replace(case.setup, overtravel=stroke - nominal.stroke)
        made = replace(case, setup=setup, bore=case.bore.with_radii(case.bore.radii + 0.02))
        return press_setting(replace(piece, case=made, state=None), Observer()).growth

    first = growth(nominal.stroke)
    assert main(["adjust", str(run), "--growth", str(first), "--json"]) == 0
    corrected = json.loads(capsys.readouterr().out)
    assert abs(growth(corrected["stroke"]) - nominal.growth) < (nominal.growth - first) / 4
    assert corrected["force"] > nominal.force
    with pytest.raises(hubshape.InputError, match="too far from the expected"):
        hubshape.adjust(run, growth=1000 * first)
