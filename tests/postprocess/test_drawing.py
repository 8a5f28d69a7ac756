"""The drawings show the case's own dimensions."""

import numpy as np
import pytest

from hubshape.case.resolved.case import load_case
from hubshape.postprocess.plots.drawing import lobe_drawing, tool_drawing


@pytest.mark.parametrize("name", ["A-4", "round-250"])
def test_each_label_of_the_tool_is_a_key_with_its_value_and_each_dimension_is_that_long(name):
    case = load_case(name, {"tool.free_length_below": 5.5, "hub.outer_diameter": 61})
    texts = tool_drawing(case.setup, case.bore).axes[0].texts
    labels = dict(text.get_text().split(" = ") for text in texts if " = " in text.get_text())
    assert (labels["tool.free_length_below"], labels["hub.outer_diameter"]) == ("5.5", "61")
    lengths = [np.hypot(*np.subtract(text.xy, text.xyann)) for text in texts if not text.get_text()]
    for key, value in labels.items():
        section, setting = key.split(".")
        given = getattr(getattr(case.settings, section), setting)
        assert float(value) == pytest.approx(given, rel=5e-3)
        assert setting.endswith("radius") or pytest.approx(given) in lengths


def test_the_strips_of_the_tracks_lie_round_the_high_and_the_low_points():
    bore = load_case("U-2").bore
    lines = {line.get_label(): line.get_xydata() for line in lobe_drawing(bore, 22).axes[0].lines}
    for label, middle in ("high track", 0), ("low track", 30):
        phi = np.degrees(np.arctan2(*lines[label].T[::-1]))
        assert np.nanmax(np.abs((phi - middle + 30) % 60 - 30)) == pytest.approx(30 / 4)
