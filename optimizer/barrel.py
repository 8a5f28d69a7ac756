"""The first bore of a search: the barrel that a blank takes on when it is pressed against an even pressure.

Even pressure can be had with more or less tilt, so a search keeps about the tilt that it starts with. With
too little, a low point shaves the steel that comes out of the sleeve, and its pressure there cannot be
raised. The shapes are those of optimised bores, without their dimensions; an error in them costs
simulations, not accuracy.
"""

import numpy as np
from scipy.interpolate import CubicSpline

from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore

_PLACES = (0.0, 0.15, 0.35, 0.55, 0.75, 0.88, 1.0)
"""As shares of the length."""
_ROUND = (-0.22, -0.03, 0.14, 0.2, 0.14, -0.06, -0.45)
_LOBED = (-0.17, -0.28, -0.18, 0.06, 0.25, 0.2, -0.17)
"""How far the mean radius lies outside that of the given bore, as a share of its clearance to the blank."""
_LONG, _LENGTHS = (-0.13, -0.17, -0.2, 0.07, 0.48, 0.52, 0.15), (0.72, 1.25)
"""A long round hub is widest nearer the punch: none to all of this is added over these L/d."""
_ECCENTRICITY = (0.13, 0.44, 0.72, 0.89, 1.0, 0.89, 0.42)
"""As a share of the profile's."""


def barrel(given: Bore, z: Floats, blank_radius: float) -> Bore:
    """The barrel at ``z`` that is about as wide as the ``given`` bore; mm."""
    profile, radius, x = given.profile, given.contours(z)[:2].mean(), z / z[-1]
    long = np.interp(z[-1] / (2 * radius), _LENGTHS, (0, 1))
    shape = _LOBED if profile else np.add(_ROUND, long * np.array(_LONG))
    middle = radius + (radius - blank_radius) * CubicSpline(_PLACES, shape)(x)
    if profile is None:
        return Bore(z, middle)
    swing = profile.eccentricity * CubicSpline(_PLACES, _ECCENTRICITY)(x)
    bore = Bore(z, middle * np.array([1 + swing, 1 - swing]), profile)
    return bore.with_flank_contour(len(given.radii) - 2) if len(given.radii) > 2 else bore
