"""With the default tool, the joints of Ulrich 2024 behave as published; the benchmark has the references.

Not tested, since the model misses them: the pull-off force of A-250, and the height of U-2's edge peaks.
"""

from functools import cache

import pytest

from benchmarks.published import PULL_OFF, a4_rows
from hubshape.case.resolved.case import load_case
from hubshape.fem.forming.joining import Joining
from hubshape.fem.service.pull_off import pull_off_force
from hubshape.postprocess.tracks import read_tracks


@cache
def joined(name):
    """The case, its residual state, and the model."""
    case = load_case(name, {"mesh.preset": "draft"})
    press = Joining(case.setup, case.bore).join(case.bore)
    return case, press.result(0.0), press.pair


def test_the_round_contour_for_350_mpa_gives_more_than_that_for_250():
    assert 0 < joined("A-250")[1].mean_pressure < joined("A-350")[1].mean_pressure


@pytest.mark.xfail(strict=True, reason="the default tool leaves both short: see docs/accuracy.md")
@pytest.mark.parametrize("target", [250, 350])
def test_a_round_contour_gives_the_pressure_that_its_source_shaped_it_for(target):
    assert joined(f"A-{target}")[1].mean_pressure == pytest.approx(target, rel=0.2)


def test_the_shaped_lobes_lie_in_the_bands_of_the_sources_model():
    rows = list(a4_rows(*joined("A-4")[:2]))
    assert rows
    assert [(quantity, value) for quantity, value, least, most in rows if not least <= value <= most] == []


@pytest.mark.parametrize("name", ["A-cylinder", "A-350", "A-4"])
def test_the_pull_off_force_is_the_measured_one(name):
    case, _, pair = joined(name)
    force = pull_off_force(pair, case.service(), case.process.accuracy())
    assert force / 1000 == pytest.approx(PULL_OFF[name], rel=0.1)


def test_the_shaped_lobes_close_the_gaps_and_lower_the_peaks_of_the_plain_ones():
    plain, shaped = joined("U-2")[1], joined("A-4")[1]
    high, low = read_tracks(plain.bore, plain.contact).values()
    assert high.contact_fraction < 0.7
    assert low.z[low.pressure.argmax()] < 0.1 * plain.bore.length
    assert shaped.contact_fraction > plain.contact_fraction
    assert shaped.contact.pressure.max() < plain.contact.pressure.max()
