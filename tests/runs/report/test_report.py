"""The report, its figures, and what results give to Python."""

import html
import json
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from filelock import FileLock

import hubshape
from hubshape.case.observer import Observer
from hubshape.case.resolved.case import load_case
from hubshape.cli import main
from hubshape.fem.errors import SolverError
from hubshape.postprocess.fatigue.assessment import (
    MEASURES,
    Assessment,
    Capacity,
    Cycle,
    Peak,
    SurfaceMaps,
    TwistCurve,
)
from hubshape.postprocess.plots.picture import PictureError
from hubshape.postprocess.plots.section import cut_through
from hubshape.runs.jobs.joining import run_simulation
from hubshape.runs.store.assessment import write_assessment
from hubshape.runs.store.assessment_records import AssessmentSummary, CapacityFigures, CycleFigures

TITLE = r"</title><img src=x> $\nothing$ & {{ 7 * 7 }} 轴"
HUB = {"hub.youngs_modulus": 203000, "hub.yield_strength": 1536}
FIGURES = ["tracks", "pressure_map", "convergence", "force_stroke", "section", "tool", "lobes"]


def optimize(case="round-250", simulations=3, **overrides):
    search = {"optimizer.strategy": "published-1", "optimizer.max_simulations": simulations}
    return hubshape.optimize(case, out="run", overrides=search | {"target.pressure": 20} | overrides)


def page_text(folder="run"):
    return html.unescape(Path(folder, "report.html").read_text(encoding="utf-8"))


def assess(result):
    """Store an assessment of the result's bore whose maps are all the same ramp."""
    phi, z = np.linspace(-0.5, 0.5, 3), np.linspace(0, 17.6, 4)
    maps = SurfaceMaps(*[phi[:, None] + z] * 12, *[np.zeros((3, 4, 3))] * 5)
    curve = TwistCurve(np.array([0, 0.2]), np.array([0, 900.0]))
    peaks = {name: Peak(18.1, 17.6, 28.6, None) for name in MEASURES}
    others = dict.fromkeys(["hub_von_mises", "total_friction_work", "loop_area", "cycle_plastic_strain"], 1)
    summary = AssessmentSummary(
        status="holds",
        cycle=CycleFigures(shaft=peaks, hub=peaks, fs=0.00432, **others),
        limit_torque=None,
        torque=(0, 750),
        load=load_case(result.folder / "case.toml").settings.load,
        preset="draft",
        hub_yield_strength=1536,
        capacity=CapacityFigures(
            set_torque=876, slip_torque=None, friction_torque=None, stiffness=9e3, friction=0.15
        ),
        warnings=["mind"],
        seconds=1,
    )
    cycle = Cycle(phi, z, maps, maps, curve)
    write_assessment(
        result.folder, summary, Assessment(result.state.bore, Capacity(curve, 9e3, 876, None), cycle)
    )


@pytest.fixture
def browser():
    if (chromium := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        assert not os.environ.get("CI"), "Chromium is not on PATH"
        pytest.skip("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    root = hasattr(os, "geteuid") and os.geteuid() == 0
    flags = ["--disable-gpu", "--disable-3d-apis", "--disable-quic", "--disable-background-networking"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=flags, chromium_sandbox=not root)


def test_offline_and_without_webgl_every_figure_is_drawn_and_the_bore_turns(browser, drawing_stand_in):
    result = optimize("trochoid-80", title=TITLE, **{"hub.material": TITLE} | HUB)
    assess(result)
    address = hubshape.report("run").path.resolve().as_uri()
    page, faults, requests = browser.new_context(offline=True).new_page(), [], []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    assert page.title() == page.inner_text("h1") == page.inner_text("td:has-text('nothing')") == TITLE
    inked = page.evaluate("""() => [...document.images].map((image) => {
        const context = new OffscreenCanvas(300, 200).getContext("2d");
        context.drawImage(image, 0, 0, 300, 200);
        const { data } = context.getImageData(0, 0, 300, 200);
        return data.filter((red, at) => at % 4 == 0 && Math.abs(red - data[at + 2]) > 40).length;
    })""")
    assert len(inked) == len(list(Path("run/figures").iterdir())) == 12
    assert min(inked) > 10, "each figure has coloured pixels"

    def picture():
        return page.evaluate("""async () => {
            await new Promise((done) => setTimeout(() => requestAnimationFrame(done)));
            return document.querySelector("canvas").toDataURL();
        }""")

    first = picture()
    page.locator("canvas").scroll_into_view_if_needed()
    box = page.locator("canvas").bounding_box()
    x, y = box["x"] + 0.45 * box["width"], box["y"] + 0.42 * box["height"]
    page.mouse.move(x, y)
    phi, z, radius = map(float, page.evaluate(r"document.querySelector('output').value.match(/[\d.]+/g)")[:3])
    assert radius == pytest.approx(result.state.bore.radius(np.radians(phi), z), abs=2e-3)
    page.mouse.down()
    page.mouse.move(x + 120, y + 30)
    page.mouse.up()
    assert picture() != first
    page.click("text=Reset")
    assert picture() == first
    page.select_option("select", "as given")
    assert picture() != first
    assert not faults
    assert [url for url in requests if not url.startswith("data:")] == [address]


def test_the_report_starts_with_verdict_and_warnings(stand_in):
    stand_in.checker.changes = {"hub_bulk_joined": 2000.0}
    summary = optimize().summary
    text = page_text()
    marks = [
        "The target is not met",
        f"RMSE of {summary['verified']['rmse']:.1f} MPa",
        *summary["warnings"],
        "<canvas",
    ]
    places = [text.index(mark) for mark in [*marks, "shrink fit", "[joining]", "scikit-fem"]]
    assert summary["warnings"] and places == sorted(places)


def test_a_run_that_is_going_is_reported_without_its_lock(stand_in):
    optimize(simulations=2)
    stand_in.faults = {3: SolverError("no"), 5: KeyboardInterrupt()}
    with pytest.raises(KeyboardInterrupt):
        optimize(simulations=9)
    before = Path("run/summary.json").read_bytes()
    with FileLock("run/.lock"):
        assert hubshape.report("run").summary["warnings"] == []
    assert "has not finished" in page_text() and "done 4 simulations" in page_text()
    assert Path("run/summary.json").read_bytes() == before


@pytest.mark.parametrize(
    ("fault", "verdict"),
    [(KeyboardInterrupt(), "No simulation has ended"), (SolverError("lost"), "failed: lost")],
)
def test_a_run_with_no_result_says_so(stand_in, fault, verdict):
    stand_in.faults = {1: fault}
    with pytest.raises(type(fault)):
        optimize()
    hubshape.report("run")
    assert verdict in page_text() and "<canvas" not in page_text()


def test_the_report_names_what_is_missing_until_it_is_back(stand_in, monkeypatch):
    def fail(bore, picture):
        raise PictureError("no OpenGL")

    with monkeypatch.context() as patch:
        patch.setattr("hubshape.runs.store.outputs.draw_pressure", fail)
        hubshape.simulate("U-2", out="run")
    assert "pressure.png is missing: no OpenGL" in page_text()
    Path("run/states/0001.npz").unlink()
    (warning,) = hubshape.report("run").summary["warnings"]
    assert "section are missing" in warning and warning in page_text()
    assert "OpenGL" not in page_text()


def test_an_assessment_is_shown_only_for_its_own_bore(stand_in):
    former = optimize(simulations=1)
    assess(former)
    hubshape.report("run")
    assert all(mark in page_text() for mark in ("(FS) of 0.00432", "<td>876</td>", "</b> mind"))
    Path("run/figures/mine.pdf").touch()
    optimize()
    assert [path.name for path in Path("run/figures").iterdir()] == ["mine.pdf"]
    assess(former)
    assert "another bore" in hubshape.report("run").summary["warnings"][0]
    assert "0.00432" not in page_text()


def test_what_a_job_leaves_out_the_command_makes_later(drawing_stand_in, capsys):
    run_simulation(load_case("A-250"), Path("run"), Observer(), report=False)
    assert not [path for path in Path("run").rglob("*") if path.suffix in (".png", ".svg", ".html")]
    assert main(["report", "run", "--figures", "pdf", "--json"]) == 0
    files = [Path(name) for name in json.loads(capsys.readouterr().out)["figures"]]
    assert [path.stem for path in files] == [name for name in FIGURES if name not in ("convergence", "lobes")]
    assert all(path.read_bytes().startswith(b"%PDF") and b"/Type3" not in path.read_bytes() for path in files)
    assert all(Path("run", name).exists() for name in ("tracks.png", "pressure.png", "report.html"))


@pytest.mark.parametrize(("folder", "cause"), [("nowhere", "no such folder"), (".", "has no run.json")])
def test_a_folder_that_is_no_run_is_refused(stand_in, capsys, folder, cause):
    assert main(["report", folder]) == 2
    assert cause in capsys.readouterr().err and not list(Path().iterdir())


def test_a_result_gives_meshes_and_figures_without_its_folder(drawing_stand_in, monkeypatch):
    monkeypatch.setattr("hubshape.runs.jobs.joining.write_report", lambda folder: [])
    result = optimize("trochoid-80")
    shutil.rmtree("run")
    assert result.bore_mesh()["pressure"].max() == result.state.contact.pressure.max()
    assert result.joint_mesh().active_scalars == pytest.approx(100)
    figures = result.figures()
    assert list(figures) == FIGURES
    lines = {line.get_label(): line.get_ydata() for line in figures["tracks"].axes[2].lines}
    assert lines["as given"] == pytest.approx(result.history[0].tracks["high"].pressure)
    assert lines["best"] == pytest.approx(result.tracks["high"].pressure)
    assert lines["target"] == pytest.approx(20)
    assert figures["convergence"].axes[0].lines[0].get_ydata() == pytest.approx(
        [i.rmse for i in result.history]
    )
    unrolled = figures["pressure_map"].axes[1].images[0].get_array().data
    half = result.state.contact.pressure.T
    assert unrolled.shape == (89, 12 * 8 + 1)
    assert unrolled[:, -9:] == pytest.approx(half[:, ::-1])


def test_the_section_has_the_high_point_on_the_right_and_the_low_point_on_the_left(stand_in):
    hub = stand_in.run(load_case("U-2").bore).hub
    hub.plastic_strain[:] = np.arctan2(hub.points[:, 1], hub.points[:, 0])
    cut = cut_through(hub, np.pi / 6)
    assert np.unique(cut.points[:, 0].round(9)) == pytest.approx([-25.1, -13.1, 13.1, 25.1])
    assert cut.plastic_strain == pytest.approx(np.where(cut.points[:, 0] > 0, 0, np.pi / 6))
    assert cut.von_mises == pytest.approx(100)


def test_a_fatigue_search_is_drawn_against_the_target_that_it_chose(stand_in):
    summary = optimize().summary
    for file in (Path("run/case.toml"), Path("run/run.json")):
        text = re.sub(r'(objective"?(:| =)) "pressure"', r'\1 "fatigue"', file.read_text("utf-8"))
        file.write_text(text.replace("published-1", "auto"), "utf-8")
    trial = {"target": {"pressure": 33.0, "edge_ratio": 0.8}, "rmse": 1, "fs": 0.00123, "ruled_out": None}
    trial["hub_von_mises_loaded"] = 500
    summary |= trial | {"best_simulation": 2, "trials": [trial | {"simulation": 2}]}
    Path("run/summary.json").write_text(json.dumps(summary))
    hubshape.report("run")
    assert all(mark in page_text() for mark in ("bore number 2 among 1", "<td>33.0</td>", "<td>0.00123</td>"))


def test_the_verdict_counts_the_simulations_on_the_draft_mesh_too(stand_in):
    result = hubshape.optimize(
        "round-250", out="run", overrides={"mesh.preset": "standard", "optimizer.max_simulations": 5}
    )
    assert result.summary["draft_simulations"] > 0
    assert f"after {result.summary['simulations']} simulations" in page_text()
