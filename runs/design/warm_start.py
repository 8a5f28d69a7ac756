"""A shaped bore, carried over to a joint of other dimensions."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hubshape.case.processes.form.freedom import STROKE, WEDGE, bore_room
from hubshape.case.resolved.case import Case
from hubshape.formats.files import write_text
from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError
from hubshape.optimizer.variables import Design
from hubshape.postprocess.tracks import Tracks
from hubshape.runs.store.folder import contour_text

_SAME = 0.01
"""Proportions whose logarithms differ by less, summed, count as the same."""


class Origin(NamedTuple):
    """A joint from whose bore others may start. Its ``case`` is that without a warm start."""

    proportions: Floats
    """As logarithms."""
    case: Case
    design: Design
    is_near: bool
    """Whether that bore meets its target, or nearly."""
    verified: Tracks | None = None
    """On the case's own mesh, if the bore has been shaped on the finest."""


def best_origin(origins: Sequence[Origin], proportions: Floats) -> Origin | None:
    """The nearest whose bore is near its target. One that is far from it would hand its dead end on.

    But from the first guess, a joint of the same proportions would only go the same way again. So the latest
    of those comes first, however far off it is.
    """

    def distance(origin: Origin) -> float:
        return float(np.abs(origin.proportions - proportions).sum())

    same = next((each for each in reversed(origins) if distance(each) < _SAME), None)
    return same or min((each for each in origins if each.is_near), key=distance, default=None)


def warm_started(case: Case, other: Case, shaped: Design, contour: Path) -> Case:
    """The ``case``, to start from its first guess plus what the search added to that of the ``other``.

    The bore is written to ``contour``. If it is none that the case allows, the case stays as it is.
    """
    old, new = _guess(other), _guess(case)
    sizes: Any = case.settings.bore.diameter, other.settings.bore.diameter
    scale, widening = sizes[0] / sizes[1], _clearance(case) / _clearance(other)
    added = (shaped.bore.contours(old.bore.z) - old.bore.radii) * widening
    stretched = [np.interp(new.bore.z / new.bore.length, old.bore.z / old.bore.length, row) for row in added]
    radii = new.bore.radii + stretched
    # A shaped bore often lies against its blank, and this one's blank may be wider.
    lack = (bore_room(case.forming("design"), new.bore.z)[0] - radii).max()
    bore = new.bore.with_radii(radii + max(lack, 0.0))
    values = {key: scale * value for key, value in shaped.values.items() if key == WEDGE}
    if STROKE in case.ranges:
        spare = _spare(case, new) + scale * (_spare(other, shaped) - _spare(other, old))
        values[STROKE] = case.forming("design").filling_stroke(bore) + spare
    within = {key: float(f"{np.clip(value, *case.ranges[key]):.6g}") for key, value in values.items()}
    write_text(contour, contour_text(bore))
    try:
        started = case.changed({"bore.contour": str(contour), **within})
        started.require_solvable()
    except InputError:
        return case
    return replace(started, warnings=case.warnings)


def _guess(case: Case) -> Design:
    z = np.linspace(0, case.bore.length, case.shaping.samples)
    guess = case.process.guess(case.setup, case.start(), z, case.ranges, case.target.pressure)
    assert guess is not None
    return guess


def _spare(case: Case, design: Design) -> float:
    """What the design's stroke has beyond that, in mm."""
    return design.values[STROKE] - case.forming("design").filling_stroke(design.bore)


def _clearance(case: Case) -> float:
    """Between the blank and the given bore, in mm."""
    return float(case.bore.radii[:2].mean() - case.forming("design").blank_diameter / 2)
