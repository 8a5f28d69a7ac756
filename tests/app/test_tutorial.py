"""The tutorial as it stands, and what else needs its design."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import hubshape
from hubshape.case.resolved.case import load_case
from hubshape.cli import main
from hubshape.geometry.gmsh_session import gmsh_session

PAGE = Path(__file__).parents[2] / "docs" / "tutorial.md"


def test_the_tutorial_leads_from_a_torque_to_a_step_file(tmp_path, monkeypatch, coarse_presets):
    monkeypatch.chdir(tmp_path)
    for language, text in re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL):
        if language == "toml":
            Path("gear.toml").write_text(text, "utf-8")
        elif language == "python":
            exec(text, {})
        elif language == "sh":
            assert [main(shlex.split(line)[1:]) for line in text.splitlines()] == [0] * text.count("\n")
    summary = json.loads(Path("results/gear/summary.json").read_text("utf-8"))
    assert all(Path(name).stat().st_size for name in ("lathe.csv", "hub.stl", "hub.pdf"))
    check_step(summary)
    check_design(summary)
    check_resuming(summary, monkeypatch)


def check_step(summary):
    z, radius = (np.array(summary["tracks"]["round"][key]) for key in ("z", "radius"))
    with gmsh_session() as gmsh:
        ((dimension, tag),) = gmsh.model.occ.importShapes("hub.step")
        steel = gmsh.model.occ.getMass(dimension, tag)
    # Each arc takes a spandrel of (1 - π/4) times its radius squared from its edge.
    edge = load_case("results/gear/best.toml").setup.hub_edge_radius
    steel += (1 - np.pi / 4) * edge**2 * 2 * np.pi * (radius[0] + radius[-1])
    assert steel == pytest.approx(np.pi * np.trapezoid(30**2 - radius**2, z), rel=1e-4)
    assert steel != pytest.approx(np.pi * z[-1] * (30**2 - 15**2), rel=1e-4)


def check_design(summary):
    safety, length = summary["design"]["safety"], summary["varied"]["hub.length"]
    assert summary["status"] == "converged" and 1.5 <= safety <= 1.65
    assert summary["mass"] == pytest.approx(7850e-9 * np.pi * 30**2 * length)
    assert hubshape.assess("results/gear").summary["rating"]["safety"] == pytest.approx(safety, rel=0.02)
    report = Path("results/gear/report.html").read_text("utf-8")
    assert all(words in report for words in ("Joints tried", "limited by", "length for 1.5"))


def check_resuming(summary, monkeypatch):
    """As if it had been stopped before the chosen trial was copied."""
    Path("results/gear/run.json").unlink()
    monkeypatch.setattr("hubshape.runs.store.simulations.make_solver", lambda *_: pytest.fail("solved again"))
    monkeypatch.setattr("hubshape.runs.design.job.assess_run", lambda *_, **options: None)
    monkeypatch.setattr("hubshape.runs.jobs.joining.write_report", lambda folder: [])
    assert hubshape.design("gear.toml").summary == summary
    with pytest.raises(hubshape.InputError, match="another design .design.safety was 1.5, is 2"):
        hubshape.design("gear.toml", out="results/gear", overrides={"design.safety": 2})
    with pytest.raises(hubshape.InputError, match="results that are no design"):
        hubshape.design("gear.toml", out=next(Path("results/gear/design").glob("*_*")))
