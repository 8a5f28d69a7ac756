"""A replayed twin against the difference of two whole joinings, whose tolerance is made tight for that."""

from dataclasses import replace

import numpy as np
import pytest

from hubshape.case.resolved.case import load_case
from hubshape.fem.forming.joining import Joining
from hubshape.fem.results import TWIN_SIZE
from hubshape.fem.shrink.fit import Shrinking
from tests.fem.joints import ROUND, pinned

TINY = 25 * TWIN_SIZE


def miss(rate, reference):
    return np.linalg.norm(rate - reference) / np.linalg.norm(reference)


def waved(bore, size):
    return bore.with_radii(bore.radii + size * (1 + np.cos(3 * np.pi * bore.z / bore.length)))


def test_a_formed_joint_responds_to_its_bore_and_its_process_as_whole_joinings_do():
    case, mesh = pinned("A-250"), replace(ROUND, early_tolerance_factor=1.0, tolerance=1e-6)
    joining, setup, bore = Joining(case.setup, case.bore, mesh), case.setup, case.bore

    def rubbing(size):
        return replace(setup, friction=setup.friction + size)

    def contact(bore, setup):
        return Joining(setup, bore, mesh).run_along(guide, bore)[0].contact

    state, guide = joining.run_along({}, bore)
    base, of_bore, of_friction = joining.replay(bore, [waved(bore, TINY)], [rubbing(TINY)], guide)
    assert miss(base.pressure, state.contact.pressure) < 0.002
    assert state.contact.hub_stress == state.pressing.hub_bulk_pressing
    step = 0.001
    by_bore = [contact(waved(bore, size), setup) for size in (step, -step)]
    by_friction = [contact(bore, rubbing(size / 2)) for size in (step, -step)]
    # Points of the contact open, close and slip between the two joinings, which a rate cannot know.
    for twin, pair, size, allowed in (
        (of_bore, by_bore, 2 * step, 0.1),
        (of_friction, by_friction, step, 0.15),
    ):
        for name in ("pressure", "hub_stress"):
            own, moved, above, below = (getattr(each, name) for each in (base, twin, *pair))
            assert miss((moved - own) / TINY, (above - below) / size) < allowed, name


def test_a_shrink_fit_responds_to_its_bore_and_its_interference_as_whole_fits_do():
    case = load_case("shrink-40")
    fit, bore = Shrinking(case.setup, case.bore.length), case.bore
    tighter = case.changed({"joining.interference": 0.04 + TINY}).setup
    base, of_bore, of_interference = (
        each.pressure for each in fit.replay(bore, [waved(bore, TINY)], [tighter])
    )
    assert (base / fit.run(bore).contact.pressure) == pytest.approx(1, abs=1e-4), "the solver's tolerance"
    assert miss((of_bore - base) / TINY, (fit.run(waved(bore, 0.001)).contact.pressure - base) / 0.001) < 0.01
    # The fit is linear, so its pressure is in proportion to the interference.
    assert miss((of_interference - base) / TINY, base / 0.04) < 0.01
