"""Smoothing of values that are evenly spaced along the bore."""

import numpy as np

from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError

LONGEST_WAVELENGTH = 2.0
"""The longest cut-off wavelength, as a share of the bore's length. A longer wave looks like a tilt."""


def check_wavelength(wavelength: float) -> None:
    """Raise `InputError` for a cut-off that `butterworth` cannot use."""
    if not 0 < wavelength <= LONGEST_WAVELENGTH:
        raise InputError(
            "the cut-off wavelength is a share of the hub's length, above 0 and at most "
            f"{LONGEST_WAVELENGTH:g}, not {wavelength:g}"
        )


def butterworth(values: Floats, wavelength: float) -> Floats:
    """Third-order low-pass, run forward and backward with Gustafsson's end conditions.

    ``wavelength`` is the cut-off as a share of the length: a wave that long keeps half its height.
    A cut-off of two sample spacings or less passes everything.
    """
    from scipy.signal import butter, filtfilt  # slow to import, and most commands never smooth

    check_wavelength(wavelength)
    cutoff = 2 / (wavelength * (len(values) - 1))
    if cutoff >= 1:
        return np.array(values, dtype=float)
    # Gustafsson's method needs the filter as (b, a), whose gain at zero frequency loses digits at a low
    # cut-off. So the mean goes round the filter.
    mean = np.mean(values)
    return mean + filtfilt(*butter(3, cutoff), values - mean, method="gust")


def check_degree(degree: int) -> None:
    """Raise `InputError` for a degree that `polynomial` cannot use."""
    if degree < 0:
        raise InputError(f"the degree of the smoothing polynomial must be 0 or more, not {degree}")


def polynomial(values: Floats, degree: int) -> Floats:
    """The least-squares polynomial at the samples. With too few samples it passes through them all."""
    check_degree(degree)
    # On evenly spaced points even a Chebyshev basis is ill-conditioned at high degree. So the basis is
    # made orthonormal on these very points (Arnoldi), and the fit is a projection.
    x = np.linspace(-1, 1, len(values))
    basis = np.full((1, len(x)), len(x) ** -0.5)
    for _ in range(min(degree, len(x) - 1)):
        row = x * basis[-1]
        for _ in range(2):  # the second pass removes what rounding left of the first
            row -= basis @ row @ basis
        basis = np.vstack([basis, row / np.linalg.norm(row)])
    return basis @ values @ basis
