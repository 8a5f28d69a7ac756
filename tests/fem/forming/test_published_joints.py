"""With the default tool, the joints of Ulrich 2024 behave as published."""

import pytest

from hubshape.fem.forming.joining import Joining
from hubshape.postprocess.tracks import read_tracks
from hubshape.runs.case.case import load_case


def joined(name):
    case = load_case(name)
    return Joining(case.setup, case.bore).run(case.bore)


@pytest.mark.parametrize("target", [250, 350])
def test_the_round_contours_give_their_targets(target):
    assert joined(f"A-{target}").mean_pressure == pytest.approx(target, rel=0.2)


def test_the_shaped_lobes_close_the_gaps_and_lower_the_peaks_of_the_plain_ones():
    plain, shaped = joined("U-2"), joined("A-4")
    high, low = read_tracks(plain.bore, plain.contact).values()
    assert high.contact_fraction < 0.7
    assert low.pressure[0] > 2 * low.mean
    assert low.pressure[-1] > 2 * low.pressure[-15:].min()
    assert shaped.contact_fraction > plain.contact_fraction
    assert shaped.contact.pressure.max() < plain.contact.pressure.max()
