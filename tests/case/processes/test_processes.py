"""A joining process is chosen by its name, in one table."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

import hubshape
from hubshape.case.processes.form.process import FormProcess
from hubshape.case.processes.form.records import Stroke
from hubshape.case.processes.records import ProcessFigures
from hubshape.case.processes.table import PROCESSES
from hubshape.cli import main


@dataclass(frozen=True)
class RollFigures(ProcessFigures):
    passes: int

    def headlines(self, hub_stress):
        yield "passes of the roll", str(self.passes)


class Rolling(FormProcess):
    noun, records, plots = "a rolled joint", (RollFigures, Stroke), {}

    def figures(self, state):
        return RollFigures(passes=3)


def test_a_new_way_brings_its_own_figures_and_words(stand_in, monkeypatch, capsys):
    monkeypatch.setitem(PROCESSES, "roll", Rolling())
    summary = hubshape.simulate("round-250", out="run", overrides={"joining.process": "roll"}).summary
    assert summary["passes"] == 3
    assert "punch_force" not in summary
    assert "passes of the roll" in Path("run/report.html").read_text("utf-8")
    assert main(["simulate", "run/case.toml", "--out", "run"]) == 0
    assert "punch" not in capsys.readouterr().out
    assert stand_in.runs == 1


def test_an_unknown_way_is_refused_with_the_known_ones(stand_in):
    with pytest.raises(hubshape.InputError, match="joining.process must be 'form' or 'shrink', not 'weld'"):
        hubshape.simulate("round-250", overrides={"joining.process": "weld"})


def test_reading_a_finished_run_loads_no_solver(stand_in):
    cases = ["round-250", "shrink-40"]
    for case in cases:
        hubshape.simulate(case, out=f"{case}-run")
    code = f"""
import sys, hubshape
for case in {cases}:
    hubshape.simulate(case, out=case + "-run")
assert not {{"gmsh", "numba"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)
