"""From the points of a contact to a grid on the bore. Each twin of a replay needs this, so it is compiled."""

import numpy as np

from hubshape.fem.kernels.compiled import kernel
from hubshape.geometry.arrays import Bools, Floats


@kernel
def hat_sums(
    z: Floats, reach: Floats, kinds: Bools, heights: Floats, shares: Floats, values: Floats
) -> Floats:
    """(rows, z): the ``values`` (rows, points) at ``heights``, summed under each z's hat of ``reach``.

    A point counts with its row of ``shares`` (2, points): the second where ``kinds`` is true.
    """
    sums = np.zeros((len(values), len(z)))
    for k in range(len(z)):
        share = shares[1 if kinds[k] else 0]
        for p in range(len(heights)):
            hat = 1.0 - abs(z[k] - heights[p]) / reach[k]
            if hat > 0.0:
                for row in range(len(values)):
                    sums[row, k] += hat * share[p] * values[row, p]
    return sums


@kernel
def monotone_curves(x: Floats, y: Floats, places: Floats) -> Floats:
    """(places, columns): for each column, the monotone cubic through its points (Fritsch and Butland, 1984).

    It is SciPy's `PchipInterpolator`, which takes only one x for all columns, away from the end pieces.
    """
    curves, slopes = np.empty((len(places), x.shape[1])), np.zeros(len(x))
    for c in range(x.shape[1]):
        for i in range(1, len(x) - 1):
            left, right = x[i, c] - x[i - 1, c], x[i + 1, c] - x[i, c]
            before, after = (y[i, c] - y[i - 1, c]) / left, (y[i + 1, c] - y[i, c]) / right
            slopes[i] = 0.0
            if before * after > 0.0:
                slopes[i] = 3 * (left + right) / ((2 * right + left) / before + (right + 2 * left) / after)
        i = 0
        for k in range(len(places)):
            while i < len(x) - 2 and places[k] >= x[i + 1, c]:
                i += 1
            width, rise = x[i + 1, c] - x[i, c], y[i + 1, c] - y[i, c]
            s = (places[k] - x[i, c]) / width
            bend = (1 - s) * (width * slopes[i] - rise) - s * (width * slopes[i + 1] - rise)
            curves[k, c] = y[i, c] + s * rise + s * (1 - s) * bend
    return curves
