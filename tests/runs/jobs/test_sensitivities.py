"""What each error of manufacture does to an optimised bore."""

import numpy as np
import pytest

from hubshape.case.processes.deviations import bore_deviations
from hubshape.geometry.bore import Bore
from tests.runs.jobs.springs import EXACT, STIFFNESS, SWELLING, figures, optimize, page, shortage

pytestmark = pytest.mark.usefixtures("springs")


def test_an_error_of_the_workshop_that_lacks_memory_is_null_until_it_is_made_up(springs):
    springs.faults["draft"] = [None, None, shortage()]
    summary = optimize(EXACT).summary
    assert summary["verified"]["met"]
    assert [each["allowed"] is None for each in summary["sensitivities"]] == [True] + [False] * 5
    assert figures(optimize(EXACT)) == figures(optimize(EXACT, out="whole"))


def test_the_sensitivities_are_those_of_the_springs(springs):
    rows = optimize(EXACT).summary["sensitivities"]
    assert [(row["error"], np.sign(row["size"])) for row in rows] == [
        (error, sign) for error in ("diameter", "waviness", "stroke") for sign in (-1, 1)
    ]
    # MPa for each mm of the error, along the bore. The wave is 0.16 diameters long.
    z = np.linspace(0, 17.6, 89)
    slopes = {
        "diameter": -STIFFNESS / 2 + 0 * z,
        "waviness": -STIFFNESS * np.sin(2 * np.pi * z / 4),
        "stroke": STIFFNESS * SWELLING + 0 * z,
    }
    for row in rows:
        size, slope = row["size"], slopes[row["error"]]
        assert row["mean_change"] == pytest.approx(size * np.trapezoid(slope, z) / 17.6)
        assert row["rms_change"] == pytest.approx(abs(size) * np.sqrt(np.mean(slope**2)))
        if row["error"] == "waviness":
            # Its RMS may be 10 % of 250 MPa.
            assert 1 < row["allowed"] / size <= 25 / row["rms_change"]
        else:
            # The mean may move by 5 % of 250 MPa. The estimate is from below, in steps of under 5 %.
            assert 0.95 < row["allowed"] / (np.sign(size) * 12.5 / abs(slope[0])) <= 1
        assert f"<td>{row['allowed']:+.2g}</td>" in page()


def test_the_allowed_error_is_what_the_finest_mesh_leaves(springs):
    springs.bias = {"fine": lambda x: 10 + 0 * x}
    narrow, wide, *_ = optimize(EXACT).summary["sensitivities"]
    # The mean is 260 MPa, and may lie from 237.5 to 262.5 MPa.
    assert (narrow["allowed"], wide["allowed"]) == pytest.approx((-0.0025, 0.0225), rel=0.05)


def test_a_contour_of_few_rows_gets_the_whole_wave():
    bore, z = Bore(np.array([0, 8, 16.0]), np.full(3, 12.5)), np.linspace(0, 16, 200)
    *_, wavy = bore_deviations(None, bore, (-0.1, 0.1))
    assert (wavy.bore.contours(z)[0] - 12.5) / wavy.size == pytest.approx(np.sin(np.pi * z / 2), abs=1e-3)
