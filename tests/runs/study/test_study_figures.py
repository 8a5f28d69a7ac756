"""A study's figures and units, as a paper needs them."""

import json
import tarfile
from pathlib import Path

import numpy as np
import pytest

from hubshape.case.keys.schema import sections
from hubshape.postprocess.plots.study import map_plot
from hubshape.runs.study.quantities import quantity
from hubshape.runs.study.records import CaseResult, StudySummary
from hubshape.runs.study.report import write_study_report
from hubshape.runs.study.results import figures_of


@pytest.mark.parametrize(
    ("key", "label"),
    [
        ("joining.stroke", "stroke in mm"),
        ("hub.youngs_modulus", "hub Young's modulus in MPa"),
        ("tool.friction", "tool friction"),
        ("tolerances.force", "force, relative change"),
        ("tolerances.bore_diameter", "bore diameter offset in mm"),
        ("shaft.slip.max", "shaft slip max in mm"),
        ("assessment.rating.modes.slip", "assessment rating modes slip in N·m"),
        ("production.pairing.blank_length", "production pairing blank length"),
    ],
)
def test_a_column_has_a_name_and_a_unit(key, label):
    assert quantity(key).label == label


def test_a_force_in_plane_strain_is_one_per_length():
    models = ["axisymmetric"], ["plane-strain"], ["axisymmetric", "plane-strain"]
    assert [quantity("contact.force", each).unit for each in models] == ["N", "N/mm", "N or N/mm"]


def test_every_number_of_a_case_and_of_a_released_summary_has_a_unit():
    keys = {
        f"{name}.{key}"
        for name, section in sections().items()
        for key, field in section.model_fields.items()
        if "float" in str(field.annotation) and name not in ("tolerances", "optimizer.schedule")
    } - {"optimizer.vary", "design.vary", "load.spectrum"}
    with tarfile.open(Path(__file__).parents[2] / "release" / "folders_2.tar.xz") as folders:
        for member in folders:
            if member.name.endswith("summary.json") and "calibration" not in member.name:
                summary = json.load(folders.extractfile(member))
                if "counts" not in summary:
                    keys |= {key for key, value in figures_of(summary) if type(value) in (int, float)}
    assert len(keys) > 200
    assert [key for key in sorted(keys) if not quantity(key).unit] == []


def test_a_map_has_a_patch_for_each_case_and_none_for_one_that_failed():
    parameters = {"a": [1, 1, 2, 2, 4], "b": [10, 20, 10, 20, 20]}
    patches = map_plot(parameters, "p", [1, 2, 3, 4, 6]).axes[0].collections[0].get_array()
    np.testing.assert_equal(patches.filled(np.nan), [[1, 3, np.nan], [2, 4, 6]])
    assert map_plot({"a": [1, 2, 3, 4], "b": [2, 4, 6, 8]}, "p", [1, 2, 3, 4]) is None


def test_the_chosen_responses_replace_the_usual_figures(tmp_path):
    cases = [
        CaseResult(
            parameters={"joining.stroke": stroke, "joining.friction": friction},
            status="done",
            figures={"mean_pressure": stroke * friction, "peak_pressure": stroke + friction},
            folder="",
        )
        for stroke in (7, 8)
        for friction in (0.1, 0.2)
    ]
    for responses, name in ((None, "mean_pressure"), (["peak_pressure"], "peak_pressure")):
        summary = StudySummary(
            title="", folder="", counts={"done": 4}, warnings=[], responses=responses, cases=cases
        )
        write_study_report(tmp_path, summary)
        assert {file.name for file in (tmp_path / "figures").iterdir()} == {
            f"{name}{kind}.{suffix}" for kind in ("", "-map") for suffix in ("svg", "pdf")
        }
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "peak pressure in MPa" in page and "stroke in mm" in page and "mean pressure" not in page
