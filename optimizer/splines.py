"""The smooth contours that a search may choose among."""

import numpy as np
from scipy.interpolate import BSpline

from hubshape.geometry.arrays import Floats

_CLOSEST, _WIDEST, _GROWTH = 0.032, 0.1, 0.4
"""The distance between knots as shares of the diameter, and its growth away from the ends. The pressure
answers to shorter waves so stiffly that neither a mesh nor a lathe could be trusted with them."""
_MARKED = 0.16
"""As a share of the diameter: this far from z = L lies steel that the sleeve's mouth has marked."""
_FEWEST, _MOST = 4, 20
"""Intervals."""


def spline_basis(z: Floats, diameter: float, edge_radius: float) -> Floats:
    """(samples, functions): cubic B-splines over the even ``z``, with their knots closer at the ends; mm.

    The knots lie on samples, so a contour through the samples is this very spline.
    """
    depth = np.minimum(z, z[-1] - z) - edge_radius
    away = np.minimum(z - edge_radius, z[-1] - edge_radius - _MARKED * diameter - z).clip(min=0)
    density = (depth > 0) / np.minimum(_CLOSEST * diameter + _GROWTH * away, _WIDEST * diameter)
    passed = np.cumulative_sum((density[1:] + density[:-1]) / 2 * np.diff(z), include_initial=True)
    intervals = int(np.clip(round(passed[-1]), _FEWEST, _MOST))
    places = np.abs(passed - passed[-1] * np.arange(1, intervals)[:, None] / intervals).argmin(axis=1)
    knots = np.concatenate([np.full(4, z[0]), z[np.unique(places.clip(2, len(z) - 3))], np.full(4, z[-1])])
    return BSpline.design_matrix(z, knots, 3).toarray()
