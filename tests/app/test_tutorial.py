import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from hubshape.case.resolved.case import load_case
from hubshape.cli import main
from hubshape.geometry.gmsh_session import gmsh_session

PAGE = Path(__file__).parents[2] / "docs" / "tutorial.md"


def test_the_tutorial_leads_to_a_step_file_of_the_best_bore(tmp_path, monkeypatch, coarse_presets):
    monkeypatch.chdir(tmp_path)
    for language, text in re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL):
        if language == "toml":
            Path("hub30.toml").write_text(text, "utf-8")
        elif language == "python":
            exec(text, {})
        else:
            assert [main(shlex.split(line)[1:]) for line in text.splitlines()] == [0] * text.count("\n")
    summary = json.loads(Path("results/hub30/summary.json").read_text("utf-8"))
    assert summary["rmse"] < summary["initial_rmse"]
    assert all(Path(name).stat().st_size for name in ("results/hub30/report.html", "lathe.csv", "hub30.stl"))
    z, radius = (np.array(summary["tracks"]["round"][key]) for key in ("z", "radius"))
    with gmsh_session() as gmsh:
        ((dimension, tag),) = gmsh.model.occ.importShapes("hub30.step")
        steel = gmsh.model.occ.getMass(dimension, tag)
    # Each arc takes a spandrel of (1 - π/4) times its radius squared from its edge.
    edge = load_case("hub30.toml").setup.hub_edge_radius
    steel += (1 - np.pi / 4) * edge**2 * 2 * np.pi * (radius[0] + radius[-1])
    assert steel == pytest.approx(np.pi * np.trapezoid(30**2 - radius**2, z), rel=1e-4)
    assert steel != pytest.approx(np.pi * 20 * (30**2 - 15**2), rel=1e-4)
