"""The first bore of a search: about the shape that a blank takes on when an even pressure holds it back.

A search finds the tilt of a bore slowly, since the pressure hardly answers to it. So the guess matters most
for that. The shapes are those of optimised bores, without their dimensions. An error in them costs
simulations, not accuracy. All numbers in this file are fitted to such bores, and have no unit.
"""

from typing import NamedTuple

import numpy as np

from hubshape.case.keys.vary import Ranges
from hubshape.case.processes.form.freedom import STROKE
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.optimizer.variables import Design


class _Hump(NamedTuple):
    """A curve that rises toward the punch, and falls again where steel bulges as it leaves the sleeve."""

    top: float
    end: float
    """Its value at z = L."""
    place: float
    """Of the top, from z = L, in diameters."""
    width: float
    """Of the rise, in diameters."""
    dip: float
    """By what share it falls over the last tenth of a diameter before z = 0."""

    def at(self, x: Floats, foot: float) -> Floats:
        """At ``x`` = z over the diameter. Far from the punch it comes to ``foot``."""
        place = min(self.place, x[-1] / 2)
        past = x - (x[-1] - place)
        rise = foot + (self.top - foot) * np.exp(-((past / self.width) ** 2))
        curve = np.where(past < 0, rise, self.top - (self.top - self.end) * (past / place) ** 2)
        return curve * (1 - self.dip * np.exp(-x / 0.1))


_ROUND, _LOBED = _Hump(1.2, 0.66, 0.22, 0.38, 0.12), _Hump(1.26, 0.86, 0.16, 0.24, -0.12)
"""The clearance between the blank and the bore's mean radius, over that of the given bore."""
_ECCENTRICITY = _Hump(1.0, 0.45, 0.16, 0.46, 0.55)
"""As a share of the profile's."""


def first_guess(setup: JoiningSetup, given: Bore, z: Floats, ranges: Ranges) -> Design:
    """A bore at ``z`` (mm) with the stroke that fills it. A fixed stroke sizes the bore instead."""
    clearances = np.linspace(0.3, 1.6, 14)
    if STROKE in ranges:
        bore = _barrel(setup, given, z, 1.0)
        return Design(bore, {STROKE: _filling_stroke(setup, bore)})
    strokes = [_filling_stroke(setup, _barrel(setup, given, z, share)) for share in clearances]
    return Design(_barrel(setup, given, z, float(np.interp(setup.stroke, strokes, clearances))))


def _barrel(setup: JoiningSetup, given: Bore, z: Floats, clearance: float) -> Bore:
    """With this share of the ``given`` bore's clearance to the blank."""
    profile, blank = given.profile, setup.blank_radii(z)
    diameter = 2 * given.contours(z)[:2].mean()
    # Friction takes up the punch's force along the hub, so less steel flows at the far end of a long one.
    hump, x = _LOBED if profile else _ROUND, z / diameter
    foot = np.clip(1.35 - 4.9 * setup.friction * x[-1], 0.08, hump.top)
    # The lobes fill last halfway along the hub.
    shape = hump.at(x, foot) * (1 - 0.08 * bool(profile) * np.sin(np.pi * x / x[-1]))
    middle = blank + clearance * (diameter / 2 - blank.mean()) * shape
    if profile is None:
        return Bore(z, middle)
    swing = profile.eccentricity * _ECCENTRICITY.at(x, 0.1 * foot)
    bore = Bore(z, middle * np.array([1 + swing, 1 - swing]), profile)
    return bore.with_flank_contour(len(given.radii) - 2) if len(given.radii) > 2 else bore


def _filling_stroke(setup: JoiningSetup, bore: Bore) -> float:
    """In mm: that which fills the bore, and the bulges that grow above and below the hub meanwhile."""
    room = setup.filling_stroke(bore)
    diameter, bulges = 2 * bore.radii[:2].mean(), 0.05 + 0.09 * room / bore.length
    if bore.lobes and (curve := setup.shaft_material.flow_curve):
        # Lobes fill only under a pressure that grows with the steel's strength. Too much is the better
        # error, since the pressure in an empty lobe tells a search nothing.
        strength = np.interp(0.5, curve.plastic_strain, curve.stress) / setup.shaft_material.youngs_modulus
        bulges += max(22 * strength - 0.035 - 0.14 * setup.friction * bore.length / diameter, 0.0)
    return float(room + diameter * bulges)
